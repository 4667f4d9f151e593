package posterior

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestABentGaussianIsLogNormal(t *testing.T) {
	got, want := Bent(math.Exp, 1, 0.5), distuv.LogNormal{Mu: 1, Sigma: 0.5}
	for _, pair := range [][2]float64{{got.Mean(), want.Mean()}, {got.StdDev(), want.StdDev()}, {got.CDF(2), want.CDF(2)}, {got.Quantile(0.1), want.Quantile(0.1)}} {
		if math.Abs(pair[0]-pair[1]) > 1e-9 {
			t.Errorf("got %g, want %g", pair[0], pair[1])
		}
	}
}

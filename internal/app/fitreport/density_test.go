package fitreport

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/app/fit"
)

func TestRepeatedDrawsMakeNoSpikeInADensity(t *testing.T) {
	var quantiles []float64
	for k := 0; fit.QuantileLevel(k) < 0.9985; k++ {
		quantiles = append(quantiles, distuv.UnitNormal.Quantile(fit.QuantileLevel(k)))
	}
	quantiles[1], quantiles[2] = quantiles[0], quantiles[0]

	x, density := densityOf(quantiles)
	if len(x) == 0 {
		t.Fatal("no density")
	}
	for i := range x {
		if want := distuv.UnitNormal.Prob(x[i]); !(math.Abs(density[i]-want) < 0.01) {
			t.Errorf("the density at %.2f is %.3f, not %.3f", x[i], density[i], want)
		}
	}
}

package additive_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/inference/additive"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A survey is a level and a field of sd 1, measured at places that are random within so many degrees.
type survey struct {
	domain      string
	axes        int
	nu, noise   float64
	length      string
	isClustered bool
}

func (s survey) design(n int, rng *rand.Rand) models.Design {
	design := models.Design{Noise: s.noise}
	var centre [3]float64
	for i := range n {
		place, width := make([]float64, s.axes), 0.0
		if s.isClustered && i%100 > 0 {
			width = 8 / float64(1+i/100)
		}
		for k := range place {
			if width == 0 {
				centre[k] = 100*rng.Float64() - 50
			}
			place[k] = centre[k] + width*rng.NormFloat64()
		}
		design.Places = append(design.Places, place)
	}
	return design
}

// offDense returns how far the response is from that of dense algebra at 3,000 places with data and
// 200 without: the means in sds, and the sds as a share. Both are root mean squares.
func (s survey) offDense(t *testing.T) (means, sds float64) {
	const n, all, levelSD = 3000, 3200, 3
	rng := rand.New(rand.NewPCG(1, 2))
	design := s.design(all, rng)
	for i := n; i < all; i++ {
		design.Missing = append(design.Missing, i)
	}
	spec, model := build(t, fmt.Sprintf("response = 'level + a'\nscalars.level.sd = %d.0\n"+
		"fields.a = { domain = %q, kernel = { kind = 'matern', nu = %g, length = %s } }", levelSD, s.domain, s.nu, s.length), design)
	k, _ := kernel.New(*spec.Fields["a"].Kernel)
	domain, _ := grid.Place(design, grid.Field{Spec: *spec.Fields["a"]})
	covariance, noise := dense.NewMatrix(all, n), make([]float64, n)
	for i := range all {
		for j := range min(i+1, n) {
			entry := k.At(domain.Lag(i, j)) + levelSD*levelSD
			covariance.Row(i)[j] = entry
			if i < n {
				covariance.Row(j)[i], noise[i] = entry, s.noise*s.noise
			}
		}
	}
	factor := dense.NewFactor(n)
	if !factor.Factorize(covariance.Data[:n*n], noise) {
		t.Fatal("the dense covariance has no factor")
	}
	// Data are drawn by way of their weights, which are the data times the inverse of their covariance.
	weights, want, data, variances := dense.Normal(make([]float64, n), rng), make([]float64, all), make([]float64, all), make([]float64, all)
	factor.Color(weights, weights)
	covariance.MulVec(want, weights)
	factor.InverseDiag(variances[:n])
	further := dense.Matrix{Rows: all - n, Cols: n, Data: covariance.Data[n*n:]}
	factor.WhitenRows(further, further)
	for i := range all {
		if i < n {
			data[i], variances[i] = want[i]+noise[i]*weights[i], noise[i]*(1-noise[i]*variances[i])
		} else {
			data[i], variances[i] = math.NaN(), 1+levelSD*levelSD-dense.Dot(further.Row(i-n), further.Row(i-n))
		}
	}

	result, err := additive.NewFitter(formOf(t, model)).Fit(t.Context(), data, nil)
	if err != nil || !result.Status.OK() {
		t.Fatal(err, result.Detail)
	}
	for i, variance := range variances {
		got := result.Posterior.Marginal("response", i)
		means += math.Pow(got.Mean()-want[i], 2) / variance / all
		sds += math.Pow(got.StdDev()/math.Sqrt(variance)-1, 2) / all
	}
	return math.Sqrt(means), math.Sqrt(sds)
}

func (s survey) check(t *testing.T) {
	means, sds := s.offDense(t)
	t.Logf("%+v: off by %.3f sd and %.1f%%", s, means, 100*sds)
	if !(means < 0.1 && sds < 0.05) {
		t.Error("that is over 0.1 sd or 5%")
	}
}

func TestManyPlacesAgreeWithDenseAlgebra(t *testing.T) {
	survey{domain: "sphere", axes: 2, nu: 1.5, length: "20", noise: 0.2}.check(t)
}

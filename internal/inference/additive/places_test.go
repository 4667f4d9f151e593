package additive_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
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

// offDense returns how far the response is from that of dense algebra: the means in sds, and the sds as a share.
// Each is a root mean square: over 3,000 places, over those in a fit with 200 more that lack data, and over these.
func (s survey) offDense(t *testing.T) (means, sds [3]float64) {
	const n, all, levelSD = 3000, 3200, 3
	rng := rand.New(rand.NewPCG(1, 2))
	design := s.design(all, rng)
	// The data leave out a quarter of the map, and the further places reach beyond its edge.
	for i, place := range design.Places {
		if i >= n {
			design.Missing = append(design.Missing, i)
			place[0], place[1] = 120*rng.Float64()-60, 120*rng.Float64()-60
		} else if math.Abs(place[0]) < 25 && math.Abs(place[1]) < 25 {
			place[0] += math.Copysign(25, place[0])
		}
	}
	text := fmt.Sprintf("response = 'level + a'\nscalars.level.sd = %d.0\n"+
		"fields.a = { domain = %q, kernel = { kind = 'matern', nu = %g, length = %s } }", levelSD, s.domain, s.nu, s.length)
	spec, model := build(t, text, design)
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

	compare := func(set int, posterior models.Posterior, from, to int) {
		root := math.Sqrt(float64(to - from))
		for i := from; i < to; i++ {
			got, sd := posterior.Marginal("response", i), math.Sqrt(variances[i])
			means[set], sds[set] = math.Hypot(means[set], (got.Mean()-want[i])/sd/root), math.Hypot(sds[set], (got.StdDev()/sd-1)/root)
		}
	}
	_, alone := build(t, text, models.Design{Noise: s.noise, Places: design.Places[:n]})
	compare(0, posteriorOf(t, alone, data[:n]), 0, n)
	withGaps := posteriorOf(t, model, data)
	compare(1, withGaps, 0, n)
	compare(2, withGaps, n, all)
	return means, sds
}

func posteriorOf(t *testing.T, model models.Model, data []float64) models.Posterior {
	result, err := additive.NewFitter(formOf(t, model)).Fit(t.Context(), data, nil)
	if err != nil || !result.Status.OK() {
		t.Fatal(err, result.Detail)
	}
	return result.Posterior
}

func (s survey) check(t *testing.T) {
	means, sds := s.offDense(t)
	t.Logf("%+v: the means are off by %.3f sd, and the sds by a share of %.3f", s, means, sds)
	if !(slices.Max(means[:]) < 0.1 && slices.Max(sds[:]) < 0.05) {
		t.Error("that is over 0.1 sd or 5%")
	}
}

func TestManyPlacesAgreeWithDenseAlgebra(t *testing.T) {
	survey{domain: "sphere", axes: 2, nu: 1.5, length: "20", noise: 0.2}.check(t)
}

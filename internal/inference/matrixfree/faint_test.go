package matrixfree

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// Under a flat prior the flux is Gaussian, and that is its likelihood under any other.
func TestFaintFluxHasItsExactMarginal(t *testing.T) {
	const side = 10
	rng := rand.New(rand.NewPCG(1, 2))
	data := make([]float64, side*side)
	for i := range data {
		data[i] = rng.NormFloat64()
	}
	fit := func(flux models.Prior) models.Posterior {
		spec := formula.Spec{
			Response:  "psf(stars) + a",
			Sources:   map[string]formula.Sources{"stars": {Flux: flux, X: []float64{4.3}, Y: []float64{5.6}}},
			Fields:    map[string]*field.Spec{"a": {Shape: []int{side, side}, Boundary: field.Periodic, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 3.0}}},
			Operators: map[string]formula.Operator{"psf": {Kind: "convolution", Gaussian: new(1.0)}},
		}
		model, err := spec.Build(models.Design{Noise: 1})
		if err != nil {
			t.Fatal(err)
		}
		result, err := NewFitter(model.(models.Differentiable), Settings{Tolerance: 0.01, MaxIterations: 100, Shift: true}).Fit(t.Context(), data, rng)
		if err != nil || !result.Status.OK() {
			t.Fatal(result.Status, err)
		}
		return result.Posterior
	}
	flat := fit(models.Prior{SD: 1e4}).Marginal("stars", 0)
	likelihood := distuv.Normal{Mu: flat.Mean(), Sigma: flat.StdDev()}
	var fluxes, weights []float64
	for z := -7.0; z < 3; z += 0.01 {
		flux := math.Exp(3 + 2*z)
		fluxes, weights = append(fluxes, flux), append(weights, distuv.UnitNormal.Prob(z)*likelihood.Prob(flux))
	}
	mean, sd := stat.PopMeanStdDev(fluxes, weights)

	posterior := fit(models.Prior{Kind: "log-normal", Mean: 3, SD: 2})
	if m := posterior.Marginal("stars", 0); math.Abs(m.Mean()-mean) > 0.05*sd || math.Abs(m.StdDev()/sd-1) > 0.05 {
		t.Errorf("the flux is %g ± %g, want %g ± %g", m.Mean(), m.StdDev(), mean, sd)
	}
	var draws []float64
	posterior.(models.Sampler).Sample(rng, 400, func(values []float64) { draws = append(draws, values[0]) })
	if got := stat.StdDev(draws, nil); math.Abs(got/sd-1) > 0.2 {
		t.Errorf("its draws have the sd %g, want %g", got, sd)
	}
}

package models_test

import (
	"math"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
)

// The posterior is a bent sheet, over which only the moves at constant response get far.
func TestAProductWithAnOffsetIsSampledAtLowNoise(t *testing.T) {
	f := folded{"(b + 3)*a + c", []string{"b", "c"}, []float64{-1, 0.5}, 0.01, func(p []float64, _ float64) float64 { return p[1] }, func(p []float64) float64 { return p[0] + 3 }, false}
	model, data, mean, sd, _ := f.solve(t)
	sampler := estimators.NewMCMC()
	sampler.Draws, sampler.MaxDraws = 50, 3200
	result := fit(t, prepare(t, sampler, model), data)
	if got := result.Posterior.Marginal("b", 0); math.Abs(got.Mean()-mean) > 0.15*sd || math.Abs(got.StdDev()/sd-1) > 0.1 {
		t.Errorf("%g ± %g, want %g ± %g", got.Mean(), got.StdDev(), mean, sd)
	}
}

package bench

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

// jitter is a relative change of the data a million times their rounding error.
const jitter = 1e-10

// TestCountsSurviveRounding guards the baseline. If a test of convergence is so
// close to its threshold that jitter tips it, another processor might, and the
// benchmarks need another scenario.
func TestCountsSurviveRounding(t *testing.T) {
	small, large := denseSizes[:1], denseSizes[:2]
	for name, c := range map[string]struct {
		prepare setup
		sizes   []int
	}{
		"NewtonStep":   {newtonStep, large},
		"GibbsFit":     {fit(gibbs.Default()), large},
		"MAPFit":       {fit(estimators.NewMAP()), large},
		"GibbsMixFit":  {fit(estimators.NewGibbsMix()), small},
		"GibbsPlusFit": {fit(estimators.NewGibbsPlus()), small},
		"MCMCFit":      {fit(estimators.NewMCMC()), small},
	} {
		for _, n := range c.sizes {
			p := newProblem(t, scalargain.Default(), n)
			op := c.prepare(t, p)
			want := op()
			if again := op(); again != want {
				t.Errorf("%s/n=%d: the first call counts %+v, the second %+v", name, n, want, again)
			}
			rng := rand.New(rand.NewPCG(1, 1))
			for range 3 {
				shaken := problem{p.model, slices.Clone(p.data)}
				for i := range shaken.data {
					shaken.data[i] *= 1 + jitter*rng.NormFloat64()
				}
				if got := c.prepare(t, shaken)(); got != want {
					t.Errorf("%s/n=%d: jitter changes the counts from %+v to %+v", name, n, want, got)
				}
			}
		}
	}
}

package formula_test

import (
	"math"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/models"
)

func TestGibbsIsExactThroughAnInstrument(t *testing.T) {
	for _, name := range []string{"groups", "convolution", "fourier", "lines", "matrix"} {
		t.Run(name, func(t *testing.T) {
			model, data, each := instrumentCase(t, name)
			for _, fitter := range []models.Fitter{check(estimators.NewGibbs().Prepare(model)), check(estimators.NewGibbsCG().Prepare(model))} {
				result := fitWith(t, fitter, data)
				each(func(quantity string, i int, mean, sd float64) { agree(t, result, quantity, i, mean, sd, 1e-3, 1e-3) })
			}
		})
	}
}

func TestCountsThroughAPSF(t *testing.T) {
	model, data, each := instrumentCase(t, "counts")
	result := fitWith(t, check(estimators.NewGibbsCG().Prepare(model)), data)
	var meanError, sdError float64
	each(func(quantity string, i int, mean, sd float64) {
		if quantity == "flux" {
			agree(t, result, quantity, i, mean, sd, 0.1, 0.05)
			return
		}
		got := result.Posterior.Marginal(quantity, i)
		meanError, sdError = math.Hypot(meanError, (got.Mean()-mean)/sd/16), math.Hypot(sdError, (got.StdDev()/sd-1)/16)
	})
	t.Logf("rms errors: %.3f sd in the means, %.3f in the sds", meanError, sdError)
	if !(meanError < 0.1 && sdError < 0.05) {
		t.Fail()
	}
	for _, fitter := range []models.Fitter{check(estimators.NewMCMC().Prepare(model)), matrixfree.MCMCFitter(model, chains.Default())} {
		result := fitWith(t, fitter, data)
		each(func(quantity string, i int, mean, sd float64) {
			mcse := result.Posterior.Marginal(quantity, i).(models.Empirical).MCSE() / sd
			agree(t, result, quantity, i, mean, sd, 4*math.Hypot(mcse, 0.005), 0.15)
		})
	}
}

package responsematrix_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/responsematrix"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

func TestAKnownMatrixIsTheLimitOfASmallSD(t *testing.T) {
	field := func(e models.Estimator, sd [][]float64) models.Marginal {
		spec := responsematrix.Spec{Matrix: responsematrix.Matrix{Mean: [][]float64{{1, 0.5}, {0.2, 0.9}}, SD: sd}}
		model, err := spec.Build(models.Design{Noise: 0.2})
		if err != nil {
			t.Fatal(err)
		}
		fitter, err := e.Prepare(model)
		if err != nil {
			t.Fatal(err)
		}
		result, err := fitter.Fit(t.Context(), []float64{3.1, 1.8}, rand.New(rand.NewPCG(1, 1)))
		if err != nil || result.Status != models.Converged {
			t.Fatalf("%T at sd %v: %s, %v", e, sd, result.Detail, err)
		}
		return result.Posterior.Marginal("field", 0)
	}
	for e, tolerance := range map[models.Estimator]float64{gibbs.Default(): 1e-3, estimators.NewMAP(): 1e-3, estimators.NewMCMC(): 0.2} {
		for _, pair := range [][2][][]float64{{{{1e-6}}, {{1e-3}}}, {{{0}}, {{1e-3}}}, {{{0, 0.1}, {0.1, 0}}, {{1e-3, 0.1}, {0.1, 1e-3}}}} {
			got, want := field(e, pair[0]), field(e, pair[1])
			if math.Abs(got.Mean()-want.Mean()) > tolerance*want.StdDev() || math.Abs(got.StdDev()/want.StdDev()-1) > tolerance {
				t.Errorf("%T at sd %v: %g ± %g, want %g ± %g", e, pair[0], got.Mean(), got.StdDev(), want.Mean(), want.StdDev())
			}
		}
	}
}

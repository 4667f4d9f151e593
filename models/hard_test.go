package models_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

func TestTheFieldIsLessSureInAGap(t *testing.T) {
	model := problem{gain: usual, design: models.Design{Pixels: 6}}.build(t, 0.1)
	for name, estimator := range general() {
		posterior := fit(t, prepare(t, estimator, model), []float64{1, 0, math.NaN(), math.NaN(), math.NaN(), 2}).Posterior
		if gap, seen := posterior.Marginal("field", 3).StdDev(), posterior.Marginal("field", 5).StdDev(); !(gap > seen) {
			t.Errorf("%s: the field's sd is %g in the gap and %g at a datum", name, gap, seen)
		}
		if zero := posterior.Marginal("response", 1).Mean(); zero > 0.3 {
			t.Errorf("%s: the response is %g where the datum is zero", name, zero)
		}
	}
}

func TestAnIterationCapOfOneIsUnconverged(t *testing.T) {
	model := problems[0].build(t, 3)
	for _, estimator := range []models.Estimator{
		&gibbs.Estimator{Tolerance: 1e-6, MaxIterations: 1},
		&estimators.MAP{Tolerance: 1e-6, MaxIterations: 1},
		&estimators.GibbsMix{Limits: newton.Limits{Tolerance: 1e-6, MaxIterations: 1}},
	} {
		result := try(t, prepare(t, estimator, model), model.Draw(stream(1)).Data)
		if result.Status != models.IterationLimit || !(result.Residual > 1e-6) || result.Posterior == nil {
			t.Errorf("%T: status %q, residual %g, last iterate %v", estimator, result.Status, result.Residual, result.Posterior != nil)
		}
	}
}

func TestMAPStartsAtItsOptimum(t *testing.T) {
	model := problem{gain: usual, design: models.Design{Pixels: 128}}.build(t, 1)
	result := fit(t, prepare(t, estimators.NewMAP(), model), slices.Repeat([]float64{3}, 128))
	if result.Status != models.Converged || result.Counts.NewtonSteps != 0 {
		t.Errorf("%s after %d steps", result.Status, result.Counts.NewtonSteps)
	}
}

func TestTinyNoiseEndsPromptlyAndRightly(t *testing.T) {
	p := problem{gain: usual, design: models.Design{Pixels: 128}}
	// The response's logarithm fixes the posterior of the gain, whatever the noise.
	for seed, data := range [][]float64{slices.Repeat([]float64{3}, 128), p.build(t, 1e-6).Draw(stream(1)).Data} {
		for name, estimator := range general() {
			result := fit(t, prepare(t, estimator, p.build(t, 1e-6)), data)
			if result.Counts.NewtonSteps > 200 {
				t.Errorf("%s, data %d: %d Newton steps", name, seed, result.Counts.NewtonSteps)
			}
			got := result.Posterior.Marginal("gain", 0)
			want := fit(t, prepare(t, estimator, p.build(t, 1e-4)), data).Posterior.Marginal("gain", 0)
			if math.Abs(got.Mean()-want.Mean()) > 0.1 || (name != "gibbs" && math.Abs(got.StdDev()/want.StdDev()-1) > 0.1) {
				t.Errorf("%s, data %d: %g ± %g, but at σ = 1e-4 %g ± %g", name, seed, got.Mean(), got.StdDev(), want.Mean(), want.StdDev())
			}
		}
	}
}

func TestExtremePrecisionIsFittedOrNamed(t *testing.T) {
	for _, prior := range []field.Spec{matern(0.5, 2), matern(2.5, 2), {Kernel: &field.Kernel{Kind: field.SquaredExponential, Length: 2}}} {
		design := models.Design{Positions: []float64{0, 1, 1, 2}, Sigma: []float64{1, 1e-9, 1e-9, 1}}
		model := problem{gain: usual, field: prior, design: design}.build(t, 1)
		suite := general()
		suite["mcmc"].(*estimators.MCMC).MaxDraws = 1000
		for name, estimator := range suite {
			for seed := range 3 {
				scenario := model.Draw(stream(seed))
				result := try(t, prepare(t, estimator, model), scenario.Data)
				if result.Status.OK() {
					if got := result.Posterior.Marginal("response", 1).Mean(); math.Abs(got-scenario.Data[1]) > 1e-6 {
						t.Errorf("%s, %v: the response is %g at the datum %g", name, prior.Kernel, got, scenario.Data[1])
					}
				} else if !strings.Contains(result.Detail, "ill-conditioned") {
					t.Errorf("%s, %v: %s: %s", name, prior.Kernel, result.Status, result.Detail)
				}
			}
		}
	}
}

func TestOutliersAndAWrongPriorConverge(t *testing.T) {
	model := problems[0].build(t, 0.3)
	for _, outlier := range []float64{-50, 1e3} {
		data := model.Draw(stream(2)).Data
		data[7] = outlier
		for name, estimator := range general() {
			if result := try(t, prepare(t, estimator, model), data); !result.Status.OK() {
				t.Errorf("%s with a datum of %g: %s", name, outlier, result.Detail)
			}
		}
	}
}

func TestATraceEndsWithTheResult(t *testing.T) {
	model := problems[0].build(t, 1)
	var steps []trace.Step
	ctx := trace.With(context.Background(), func(s trace.Step) { steps = append(steps, s) })
	result, err := prepare(t, gibbs.Default(), model).Fit(ctx, model.Draw(stream(3)).Data, nil)
	if err != nil || len(steps) < 3 {
		t.Fatalf("%d steps, error %v", len(steps), err)
	}
	if first, last := steps[0], steps[len(steps)-1]; last.Energy != result.Energy || first.Energy <= last.Energy {
		t.Errorf("the trace runs from %v to %v, and G is %g", first, last, result.Energy)
	}
}

func TestDataOverManyDecades(t *testing.T) {
	p := problem{gain: usual, field: field.Spec{SD: 3.0}, design: models.Design{Pixels: 128}}
	for _, noise := range []float64{0.01, 1} {
		model := p.build(t, noise)
		for _, name := range []string{"gibbs", "gibbs-mix", "map"} {
			fitter := prepare(t, general()[name], model)
			for seed := range uint64(16) {
				if result := try(t, fitter, model.Draw(rand.New(rand.NewPCG(seed, 7))).Data); !result.Status.OK() {
					t.Errorf("%s at σ = %g, seed %d: %s", name, noise, seed, result.Detail)
				}
			}
		}
	}
}

package models_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

func TestEveryEstimatorSolvesEveryProblem(t *testing.T) {
	for name, estimator := range general() {
		for _, p := range problems {
			for _, noise := range []float64{0.01, 1, 30} {
				t.Run(fmt.Sprint(name, "/", p.name, "/", noise), func(t *testing.T) {
					model := p.build(t, noise)
					fitter := prepare(t, estimator, model)
					for seed := range repeats(3) {
						checkMarginals(t, model, fit(t, fitter, model.Draw(stream(seed)).Data).Posterior)
					}
				})
			}
		}
	}
}

// repeats returns n under the tag slow, and otherwise 1.
func repeats(n int) int {
	if testfiles.Slow {
		return n
	}
	return 1
}

func checkMarginals(t *testing.T, model models.Model, posterior models.Posterior) {
	t.Helper()
	if posterior.Marginal("no such quantity", 0) != nil {
		t.Error("an unknown quantity has a marginal")
	}
	for _, q := range model.Layout() {
		m := posterior.Marginal(q.Name, q.Size-1)
		if !(m.StdDev() > 0) || math.IsInf(m.StdDev(), 0) || math.IsNaN(m.Mean()) {
			t.Fatalf("%s is %g ± %g", q.Name, m.Mean(), m.StdDev())
		}
		for _, p := range []float64{0.025, 0.5, 0.84} {
			if back := m.CDF(m.Quantile(p)); !(math.Abs(back-p) < 0.01) {
				t.Errorf("%s: the CDF at the %g-quantile is %g", q.Name, p, back)
			}
		}
	}
}

func TestAFitForgetsEarlierFits(t *testing.T) {
	for name, estimator := range general() {
		for _, p := range problems[:3] {
			model := p.build(t, 3)
			data := model.Draw(stream(1)).Data
			used := prepare(t, estimator, model)
			checkMarginals(t, model, fit(t, used, model.Draw(stream(2)).Data).Posterior)
			first, second := fit(t, prepare(t, estimator, model), data), fit(t, used, data)
			a, b := first.Posterior.Marginal("response", 0), second.Posterior.Marginal("response", 0)
			if a.Mean() != b.Mean() || a.StdDev() != b.StdDev() || first.Counts != second.Counts {
				t.Errorf("%s, %s: %v ± %v (%v) afresh, %v ± %v (%v) after another fit", name, p.name, a.Mean(), a.StdDev(), first.Counts, b.Mean(), b.StdDev(), second.Counts)
			}
		}
	}
}

func TestJointDrawsFollowTheMarginals(t *testing.T) {
	for name, estimator := range general() {
		for _, noise := range []float64{0.1, 5} {
			model := problems[0].build(t, noise)
			posterior := fit(t, prepare(t, estimator, model), model.Draw(stream(4)).Data).Posterior
			for _, q := range model.Layout() {
				if q.Derived && name == "map" {
					continue // propagated to first order, not sampled
				}
				_, offset, _ := model.Layout().Find(q.Name)
				var levels []float64
				m := posterior.Marginal(q.Name, 0)
				posterior.(models.Sampler).Sample(stream(5), 1000, func(values []float64) { levels = append(levels, m.CDF(values[offset])) })
				mean, variance := stat.MeanVariance(levels, nil)
				if r := stat.Correlation(levels[1:], levels[:len(levels)-1], nil); math.Abs(r) > 0.25 {
					t.Errorf("%s at σ = %g: successive draws of %s have a correlation of %.2f", name, noise, q.Name, r)
				}
				if root := math.Sqrt(float64(len(levels))); math.Abs(mean-0.5) > 1.2/root || math.Abs(variance-1.0/12) > 0.3/root {
					t.Errorf("%s at σ = %g: the CDF of drawn %s has mean %.3f and variance %.4f", name, noise, q.Name, mean, variance)
				}
			}
		}
	}
}

func TestTheMeanLogWeightIsMinusG(t *testing.T) {
	for _, name := range []string{"gibbs", "gibbs-mix"} {
		for _, p := range problems {
			model := p.build(t, 0.5)
			result := fit(t, prepare(t, general()[name], model), model.Draw(stream(6)).Data)
			weights := make([]float64, 2000)
			result.Posterior.(models.Weigher).LogWeights(stream(7), weights)
			mean, sd := stat.MeanStdDev(weights, nil)
			// The mixture draws with the nearest node's covariance, which costs a little.
			if !(math.Abs(mean+result.Energy) < 4*stat.StdErr(sd, 2000)+0.05) {
				t.Errorf("%s, %s: the mean log weight is %.3f ± %.3f, and G = %.3f", name, p.name, mean, stat.StdErr(sd, 2000), result.Energy)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	for name, estimator := range general() {
		base := problems[0].build(t, 0.5)
		data := base.Draw(stream(8)).Data
		want := fit(t, prepare(t, estimator, base), data).Posterior.Marginal("gain", 0)
		slack := 1e-5
		if name == "mcmc" {
			slack = 0.15
		}
		for _, unit := range []float64{1e-15, 1e15} {
			p := problems[0]
			p.gain = models.Prior{Mean: 3 * unit, SD: unit}
			scaled := make([]float64, len(data))
			for i, d := range data {
				scaled[i] = d * unit
			}
			got := fit(t, prepare(t, estimator, p.build(t, 0.5*unit)), scaled).Posterior.Marginal("gain", 0)
			if math.Abs(got.Mean()/unit-want.Mean()) > slack*want.StdDev() || math.Abs(got.StdDev()/unit/want.StdDev()-1) > slack {
				t.Errorf("%s: in units of %g the gain is %g ± %g, not %g ± %g", name, unit, got.Mean()/unit, got.StdDev()/unit, want.Mean(), want.StdDev())
			}
		}
	}
}

func TestDenseAndStateSpaceFitsAgree(t *testing.T) {
	for _, name := range []string{"gibbs", "map", "gibbs-mix"} {
		for _, nu := range []float64{0.5, 1.5, 2.5} {
			p := problem{gain: usual, field: matern(nu, 6), design: models.Design{Pixels: 40, Missing: []int{3, 4}}}
			data := p.build(t, 3).Draw(stream(9)).Data
			var results []models.Result
			for _, p.field.Form = range []field.Form{field.Dense, field.StateSpace} {
				results = append(results, fit(t, prepare(t, general()[name], p.build(t, 3)), data))
			}
			a, b := results[0].Posterior.Marginal("field", 3), results[1].Posterior.Marginal("field", 3)
			if miss := max(math.Abs(results[0].Energy-results[1].Energy), math.Abs(a.Mean()-b.Mean()), math.Abs(a.StdDev()-b.StdDev())); miss > 1e-8 {
				t.Errorf("%s, ν = %g: the forms differ by %g", name, nu, miss)
			}
		}
	}
}

func TestAFitAllocatesNothing(t *testing.T) {
	for _, name := range []string{"gibbs", "map", "gibbs-mix"} {
		for _, p := range problems {
			model := p.build(t, 1)
			fitter, data, ctx := prepare(t, general()[name], model), model.Draw(stream(10)).Data, t.Context()
			if allocations := testing.AllocsPerRun(20, func() { fitter.Fit(ctx, data, nil) }); allocations != 0 {
				t.Errorf("%s, %s: %g allocations", name, p.name, allocations)
			}
		}
	}
}

func TestBadDataAndCancellationAreErrors(t *testing.T) {
	model := problems[1].build(t, 1)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, estimator := range general() {
		fitter := prepare(t, estimator, model)
		for _, data := range [][]float64{{1, 2}, {math.Inf(1)}} {
			if _, err := fitter.Fit(t.Context(), data, stream(0)); err == nil {
				t.Errorf("%s fitted %v to one pixel", name, data)
			}
		}
		if _, err := fitter.Fit(cancelled, []float64{1}, stream(0)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v after cancellation", name, err)
		}
	}
}

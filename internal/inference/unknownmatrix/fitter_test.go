package unknownmatrix

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

func allFitters(m *Model) map[string]models.Fitter {
	fitters := gaussianFitters(m, 200)
	fitters["mcmc"] = m.MCMCFitter(chains.Default())
	return fitters
}

// summary returns the mean and sd of every component, which must be usable.
func summary(t *testing.T, m *Model, p models.Posterior) (mean, sd []float64) {
	t.Helper()
	for _, q := range m.Layout() {
		for i := range q.Size {
			marginal := p.Marginal(q.Name, i)
			mean, sd = append(mean, marginal.Mean()), append(sd, marginal.StdDev())
			if !float.Finite(marginal.Mean()+marginal.StdDev()) || marginal.StdDev() <= 0 {
				t.Fatalf("%s[%d] = %g ± %g", q.Name, i, marginal.Mean(), marginal.StdDev())
			}
		}
	}
	return mean, sd
}

// alike returns a model with independent entries and pixels and white noise.
func alike(t *testing.T, rows, pixels int, mean, noise float64) *Model {
	t.Helper()
	m, err := NewModel(Priors{
		Mean: mat.NewDense(rows, pixels, slices.Repeat([]float64{mean}, rows*pixels)),
		R:    decaying(rows*pixels, 1, 0), A: decaying(pixels, 1, 0), N: decaying(rows, noise, 0),
	})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestConverges(t *testing.T) {
	for _, d := range []design{
		{rows: 4, pixels: 4, mean: 1, sd: 0.3},
		{rows: 4, pixels: 4, mean: 0, sd: 1},
		{rows: 2, pixels: 7, mean: -1, sd: 0.1, coupled: true},
		{rows: 9, pixels: 2, mean: 1, sd: 0.3, coupled: true, missing: []int{0, 4}},
		{rows: 2, pixels: 2, mean: 1, sd: 0.3, missing: []int{0, 1}},
		{rows: 16, pixels: 16, mean: 1, sd: 0.3},
	} {
		for _, d.noise = range []float64{0.1, 10} {
			rng := seeded(4)
			m := d.build(t, rng)
			for name, fitter := range allFitters(m) {
				result := fit(t, fitter, m.Draw(rng).Data)
				if result.Status != models.Converged || result.Residual > 1e-6 {
					t.Fatalf("%s on %+v: %s: %s", name, d, result.Status, result.Detail)
				}
				summary(t, m, result.Posterior)
			}
		}
	}
}

func TestSingularFieldPrior(t *testing.T) {
	priors := alike(t, 2, 3, 1, 0.3).priors
	priors.A = mat.NewSymDense(3, []float64{1, 1, 0, 1, 1, 0, 0, 0, 1})
	m, err := NewModel(priors)
	if err != nil {
		t.Fatal(err)
	}
	for name, fitter := range allFitters(m) {
		result := fit(t, fitter, []float64{4, 7})
		mean, _ := summary(t, m, result.Posterior)
		if _, a, _ := m.split(mean); result.Status != models.Converged || math.Abs(a[0]-a[1]) > 1e-12 {
			t.Errorf("%s: %s with the field %v, whose first two pixels are one", name, result.Status, a)
		}
	}
}

func TestNoFitDependsOnAnEarlierOne(t *testing.T) {
	m := design{rows: 3, pixels: 3, mean: 1, sd: 0.3, noise: 0.3, coupled: true}.build(t, seeded(5))
	data := []float64{2, 5, 3}
	for name, used := range allFitters(m) {
		want, _ := summary(t, m, fit(t, allFitters(m)[name], data).Posterior)
		for _, earlier := range [][]float64{{1, math.NaN(), 9}, {6, 1, 2}} {
			fit(t, used, earlier)
			if got, _ := summary(t, m, fit(t, used, data).Posterior); !slices.Equal(got, want) {
				t.Errorf("%s after %v: %v, want %v", name, earlier, got, want)
			}
		}
	}
}

func TestIterationCap(t *testing.T) {
	m := alike(t, 2, 2, 3, 0.1)
	for name, fitter := range gaussianFitters(m, 1) {
		result := fit(t, fitter, []float64{3, 4})
		if result.Status != models.IterationLimit || result.Residual <= 1e-6 || result.Detail == "" || result.Posterior == nil {
			t.Fatalf("%s: %+v", name, result)
		}
		summary(t, m, result.Posterior)
	}
}

// With r̄ = 0 and large data, one pixel is bright. The point at which all are
// alike is stationary, but a saddle.
func TestLeavesSymmetricSaddles(t *testing.T) {
	for _, pixels := range []int{2, maxPixelsSearched + 1} {
		m := alike(t, 2, pixels, 0, 1)
		for name, fitter := range gaussianFitters(m, 200) {
			result := fit(t, fitter, []float64{60, -40})
			mean, _ := summary(t, m, result.Posterior)
			if _, a, _ := m.split(mean); result.Status != models.Converged || slices.Max(a)-slices.Min(a) < 1 {
				t.Errorf("%s: %s with the field %.3f", name, result.Status, a)
			}
		}
	}
}

func TestSaddleHasNoErrorBars(t *testing.T) {
	m := alike(t, 1, 2, 0, 1)
	l := newLaplace(m.lastFrame.Load(), []float64{60}, generic.Descent{})
	l.newton.whiten(l.newton.data, []float64{60})
	m.fieldRoot.MulVecT(l.q.mode, []float64{2, 2})
	if l.expand() {
		t.Error("a Gaussian was made between two minima")
	}
}

func TestMAPAtItsOptimum(t *testing.T) {
	result := fit(t, alike(t, 2, 3, 1, 0.1).MAPFitter(1e-6, 200), []float64{3, 3})
	if result.Status != models.Converged || result.Counts.NewtonSteps != 0 {
		t.Errorf("%s after %d steps", result.Status, result.Counts.NewtonSteps)
	}
}

func TestVeryLowNoise(t *testing.T) {
	for _, noise := range []float64{1e-6, 1e-12, 1e-140} {
		m := alike(t, 2, 3, 1, noise)
		for name, fitter := range gaussianFitters(m, 200) {
			result := fit(t, fitter, []float64{2, 4})
			if !result.Status.OK() && (noise >= 1e-6 || !strings.Contains(result.Detail, "ill-conditioned")) {
				t.Errorf("%s at %g: %s: %s", name, noise, result.Status, result.Detail)
			}
			if result.Status.OK() {
				summary(t, m, result.Posterior)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	fitAt := func(name string, unit float64) []float64 {
		m := design{rows: 3, pixels: 2, mean: unit, sd: 0.3 * unit, noise: 0.2 * unit, coupled: true}.build(t, seeded(6))
		mean, _ := summary(t, m, fit(t, allFitters(m)[name], []float64{2 * unit, 3 * unit, unit}).Posterior)
		return []float64{mean[0] / unit, mean[6], mean[8] / unit}
	}
	for _, name := range []string{"gibbs", "map"} {
		for _, unit := range []float64{1e-15, 1e15} {
			if got, want := fmt.Sprintf("%.5f", fitAt(name, unit)), fmt.Sprintf("%.5f", fitAt(name, 1)); got != want {
				t.Errorf("%s in units of %g: %s, want %s", name, unit, got, want)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, fitter := range allFitters(alike(t, 2, 2, 1, 1)) {
		if _, err := fitter.Fit(ctx, []float64{1, 2}, seeded(1)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: error %v", name, err)
		}
		if _, err := fitter.Fit(t.Context(), []float64{1}, seeded(1)); err == nil {
			t.Errorf("%s fitted too few data", name)
		}
		if result := fit(t, fitter, []float64{1e300, 1}); result.Status.OK() {
			t.Errorf("%s: %s on data whose square overflows", name, result.Status)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	for _, n := range []int{4, 16} {
		for _, coupled := range []bool{false, true} {
			m := design{rows: n, pixels: n, mean: 1, sd: 0.3, noise: 1, coupled: coupled}.build(b, seeded(1))
			for _, name := range []string{"gibbs", "map", "mcmc"} {
				b.Run(fmt.Sprintf("n=%d/coupled=%t/estimator=%s", n, coupled, name), func(b *testing.B) {
					fitter, rng := allFitters(m)[name], seeded(2)
					for b.Loop() {
						fit(b, fitter, m.Draw(rng).Data)
					}
				})
			}
		}
	}
}

// With r̄ = 0 and alike pixels, any one of them can explain a large datum.
func TestOtherModesAreWarnedOf(t *testing.T) {
	for name, fitter := range gaussianFitters(alike(t, 1, 3, 0, 0.1), 200) {
		if warning := fit(t, fitter, []float64{30}).Warning; !strings.Contains(warning, "other modes") {
			t.Errorf("%s warns %q", name, warning)
		}
	}
	for name, fitter := range gaussianFitters(alike(t, 3, 1, 1, 0.1), 200) {
		if warning := fit(t, fitter, []float64{1, 1, 1}).Warning; warning != "" {
			t.Errorf("with one pixel %s warns %q", name, warning)
		}
	}
}

package gibbsplain_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/complexgain"
	"github.com/iftcheck/iftcheck/internal/families/responsematrix"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func withField(spec field.Spec) *scalargain.Spec {
	s := scalargain.Default()
	s.Field = spec
	return s
}

func damped(damping float64) *estimators.GibbsPlain {
	e := estimators.NewGibbsPlain()
	e.Damping = damping
	return e
}

func build(t *testing.T, spec models.Spec, design models.Design) models.Model {
	t.Helper()
	model, err := spec.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func prepare(t *testing.T, e models.Estimator, model models.Model) models.Fitter {
	t.Helper()
	fitter, err := e.Prepare(model)
	if err != nil {
		t.Fatal(err)
	}
	return fitter
}

func fit(t *testing.T, fitter models.Fitter, data []float64) (models.Result, []trace.Step) {
	t.Helper()
	var steps []trace.Step
	ctx := trace.With(t.Context(), func(step trace.Step) { steps = append(steps, step) })
	result, err := fitter.Fit(ctx, data, nil)
	if err != nil {
		t.Fatal(err)
	}
	return result, steps
}

func TestAgreesWithGibbsWhereItConverges(t *testing.T) {
	weak := field.Spec{SD: 0.3}
	markov := field.Spec{SD: 0.3, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 3}}
	twoOfEach := &formula.Spec{
		Response: "g*exp(a) + b + c",
		Scalars:  map[string]models.Prior{"g": {Mean: 3, SD: 0.5}, "b": {SD: 1}},
		Fields:   map[string]*field.Spec{"a": &weak, "c": {}},
	}
	for name, c := range map[string]struct {
		spec    models.Spec
		design  models.Design
		damping float64
	}{
		"high noise":             {scalargain.Default(), models.Design{Noise: 300}, 0},
		"weak field with a gap":  {withField(weak), models.Design{Noise: 5, Pixels: 31, Missing: []int{3, 4}}, 0},
		"damped":                 {withField(weak), models.Design{Noise: 3, Pixels: 32}, 0.5},
		"one pixel":              {withField(weak), models.Design{Noise: 3, Pixels: 1}, 0},
		"state-space prior":      {withField(markov), models.Design{Noise: 5, Pixels: 20}, 0},
		"complex gain":           {complexgain.Default(), models.Design{Noise: 100, Pixels: 12}, 0},
		"two scalars and fields": {twoOfEach, models.Design{Noise: 3, Pixels: 12}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			model := build(t, c.spec, c.design)
			plain, solver := prepare(t, damped(c.damping), model), prepare(t, gibbs.Default(), model)
			for seed := range 3 {
				data := model.Draw(seeded(seed)).Data
				got, _ := fit(t, plain, data)
				want, _ := fit(t, solver, data)
				if got.Status != models.Converged || want.Status != models.Converged {
					t.Fatalf("seed %d: %s (%s), and gibbs %s", seed, got.Status, got.Detail, want.Status)
				}
				compare(t, model.Layout(), got, want)
			}
		})
	}
}

func compare(t *testing.T, layout models.Layout, got, want models.Result) {
	t.Helper()
	// G is stationary, so its error is the square of the residuals'.
	const energyTolerance, tolerance = 1e-7, 1e-4
	if !(math.Abs(got.Energy-want.Energy) < energyTolerance) {
		t.Errorf("G = %.10g, want %.10g", got.Energy, want.Energy)
	}
	for _, q := range layout {
		for i := range q.Size {
			g, w := got.Posterior.Marginal(q.Name, i), want.Posterior.Marginal(q.Name, i)
			if miss := math.Hypot(g.Mean()-w.Mean(), g.StdDev()-w.StdDev()) / w.StdDev(); !(miss < tolerance) {
				t.Fatalf("%s[%d] = %g ± %g, want %g ± %g", q.Name, i, g.Mean(), g.StdDev(), w.Mean(), w.StdDev())
			}
		}
	}
	// The mean log weight of a Gaussian's own draws is −G.
	weights := make([]float64, 1000)
	got.Posterior.(models.Weigher).LogWeights(seeded(1), weights)
	mean, sd := stat.MeanStdDev(weights, nil)
	if z := (mean + got.Energy) / stat.StdErr(sd, float64(len(weights))); !(math.Abs(z) < 5) {
		t.Errorf("the mean log weight is %g, which is %.1f errors from −G = %g", mean, z, -got.Energy)
	}
}

func TestLosesDefinitenessOnTheDefaultStudy(t *testing.T) {
	for _, noise := range []float64{0.1, 1, 3} {
		model := build(t, scalargain.Default(), models.Design{Noise: noise})
		plain := prepare(t, estimators.NewGibbsPlain(), model)
		for seed := range 5 {
			result, trace := fit(t, plain, model.Draw(seeded(seed)).Data)
			if result.Status != models.Indefinite || result.Posterior != nil || !strings.Contains(result.Detail, "not positive definite") {
				t.Errorf("σ = %g, seed %d: %+v", noise, seed, result)
			}
			if last := trace[len(trace)-1]; last.Energy != result.Energy || last.Residual != result.Residual {
				t.Errorf("σ = %g, seed %d: the trace ends at %+v, the fit at %+v", noise, seed, last, result)
			}
		}
	}
}

func TestDampingWidensWhereItConverges(t *testing.T) {
	model := build(t, scalargain.Default(), models.Design{Noise: 10, Pixels: 32})
	converged := func(damping float64) (count int) {
		plain := prepare(t, damped(damping), model)
		for seed := range 10 {
			if result, _ := fit(t, plain, model.Draw(seeded(seed)).Data); result.Status == models.Converged {
				count++
			}
		}
		return count
	}
	if without, with := converged(0), converged(0.5); with <= without {
		t.Errorf("%d fits converge with damping, and %d without", with, without)
	}
}

func TestIterationLimitKeepsTheLastIterate(t *testing.T) {
	model := build(t, scalargain.Default(), models.Design{Noise: 100, Pixels: 16})
	e := estimators.NewGibbsPlain()
	e.MaxIterations = 1
	result, trace := fit(t, prepare(t, e, model), model.Draw(seeded(1)).Data)
	if result.Status != models.IterationLimit || result.Residual <= e.Tolerance || result.Detail == "" {
		t.Fatalf("%+v", result)
	}
	if sd := result.Posterior.Marginal("gain", 0).StdDev(); !(sd > 0) {
		t.Errorf("the gain has the sd %g", sd)
	}
	if len(trace) != 3 || trace[0].Stage != "start" || trace[1].Stage != "newton" || trace[2].Stage != "covariance" {
		t.Errorf("trace %+v", trace)
	}
}

func TestOverflowLeavesNoMarkOnTheNextFit(t *testing.T) {
	model := build(t, scalargain.Default(), models.Design{Noise: 100, Pixels: 2})
	plain := prepare(t, estimators.NewGibbsPlain(), model)
	before, _ := fit(t, plain, []float64{1, 2})
	broken, _ := fit(t, plain, []float64{1e200, 2})
	if broken.Status != models.Overflow || broken.Posterior != nil || !strings.Contains(broken.Detail, "overflow") {
		t.Errorf("%+v", broken)
	}
	if after, _ := fit(t, plain, []float64{1, 2}); after != before || after.Status != models.Converged {
		t.Errorf("after the overflow %+v, before it %+v", after, before)
	}
}

func TestRefusesModelsWithoutFullMatrices(t *testing.T) {
	smooth := field.Spec{Pixels: new(64), Kernel: &field.Kernel{Kind: field.SquaredExponential, Length: 20}}
	repeated := field.Spec{Positions: []float64{0, 1, 1}, Kernel: &field.Kernel{Kind: field.Matern, Nu: 0.5, Length: 1}}
	long := field.Spec{Pixels: new(10_000), Kernel: repeated.Kernel}
	for _, c := range []struct {
		spec  models.Spec
		cause string
	}{
		{withField(smooth), "singular"},
		{withField(repeated), "singular"},
		{withField(long), "has 10000"},
		{&responsematrix.Spec{}, "closed form"},
	} {
		_, err := estimators.NewGibbsPlain().Prepare(build(t, c.spec, models.Design{Noise: 1}))
		if !errors.Is(err, models.ErrUnsupported) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("error %v, want one that says %q", err, c.cause)
		}
	}
}

func TestRefusesBadInput(t *testing.T) {
	model := build(t, scalargain.Default(), models.Design{Noise: 1, Pixels: 2})
	for _, damping := range []float64{-0.1, 1, math.NaN()} {
		_, err := damped(damping).Prepare(model)
		if fault, ok := errors.AsType[*models.KeyError](err); !ok || fault.Key != "damping" {
			t.Errorf("damping %g: error %v", damping, err)
		}
	}
	plain := prepare(t, estimators.NewGibbsPlain(), model)
	if _, err := plain.Fit(t.Context(), []float64{1}, nil); err == nil {
		t.Error("one datum was fitted on two pixels")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := plain.Fit(ctx, []float64{1, 2}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave the error %v", err)
	}
}

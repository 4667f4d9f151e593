// Package modeltest holds the tests that every model and every estimator should
// pass. Call [Model] on a model of your own, and [Estimator] on an estimator with
// each of [Problems], or with a small model of your own.
package modeltest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// limit is how many standard errors a Monte Carlo figure may be off.
	limit = 5
	// samples is the size of each Monte Carlo test of a model.
	samples = 2000
)

func stream(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x7e57)) }

// Model tests that a model agrees with itself: its draws with its layout, its
// derived quantities and its likelihood, and, if it has them, its gradient with
// differences, its z with its prior, and its closed forms with Monte Carlo.
func Model(t testing.TB, model models.Model) {
	t.Helper()
	s, again := model.Draw(stream(1)), model.Draw(stream(1))
	if len(s.Truth) != model.Layout().Size() {
		t.Errorf("the model draws %d values for a layout of %d", len(s.Truth), model.Layout().Size())
		return
	}
	if !floats.Same(s.Truth, again.Truth) || !floats.Same(s.Data, again.Data) {
		t.Errorf("Draw depends on more than its generator")
	}
	clear(again.Truth[unknowns(model):])
	model.Derive(again.Truth)
	if !floats.EqualApprox(s.Truth, again.Truth, 1e-9) {
		t.Errorf("Derive gives %v, and Draw %v", again.Truth, s.Truth)
	}
	likelihoodFitsDraws(t, model)
	if m, ok := ability.As[models.Differentiable](model); ok {
		gradientFitsDifferences(t, m, s.Data)
		zFitsPrior(t, m)
	}
	if checker, ok := ability.As[models.Checker](model); ok {
		rng := stream(2)
		for _, check := range checker.Checks(rng) {
			wantZero(t, "the error of the closed form of the "+check.Name, 1e-9*math.Abs(check.Closed), func() float64 { return check.Sample(rng) - check.Closed })
		}
	}
}

// unknowns returns the number of components that are not derived.
func unknowns(model models.Model) (n int) {
	for _, q := range model.Layout() {
		if !q.Derived {
			n += q.Size
		}
	}
	return n
}

// wantZero tests the mean of a random number.
func wantZero(t testing.TB, what string, rounding float64, sample func() float64) {
	t.Helper()
	x := make([]float64, samples)
	for k := range x {
		x[k] = sample()
	}
	if mean, sd := stat.MeanStdDev(x, nil); !(math.Abs(mean) <= limit*stat.StdErr(sd, samples)+rounding) {
		t.Errorf("%s is %.3g ± %.2g, and should be 0", what, mean, stat.StdErr(sd, samples))
	}
}

// likelihoodFitsDraws takes the log odds ℓ that two data sets belong to their own
// truths and not to each other's. If those odds are right, w = tanh(ℓ/2) has
// ⟨w⟩ = ⟨w²⟩. That has power where the data are not far more precise than the prior.
func likelihoodFitsDraws(t testing.TB, model models.Model) {
	t.Helper()
	rng, ll := stream(3), model.LogLikelihood
	wantZero(t, "the mismatch of LogLikelihood and Draw", 0.002, func() float64 {
		a, b := model.Draw(rng), model.Draw(rng)
		w := math.Tanh((ll(a.Truth, a.Data) + ll(b.Truth, b.Data) - ll(a.Truth, b.Data) - ll(b.Truth, a.Data)) / 2)
		return w - w*w
	})
}

func gradientFitsDifferences(t testing.TB, m models.Differentiable, data []float64) {
	t.Helper()
	const points, step, tolerance = 5, 1e-5, 1e-5
	target, rng := m.NewTarget(), stream(4)
	target.Bind(data)
	values := make([]float64, m.Layout().Size())
	minusLogLikelihood := func(z []float64) float64 {
		target.Values(values, z)
		return -m.LogLikelihood(values, data)
	}
	for range points {
		// What gradient holds beforehand must not matter.
		z, gradient := dense.Normal(make([]float64, m.Dim()), rng), dense.Normal(make([]float64, m.Dim()), rng)
		misfit := target.Misfit(gradient, z)
		if want := minusLogLikelihood(z); !scalar.EqualWithinAbsOrRel(misfit, want, 1e-9, 1e-9) {
			t.Errorf("Misfit is %g where −LogLikelihood is %g", misfit, want)
		}
		want := fd.Gradient(nil, minusLogLikelihood, z, &fd.Settings{Formula: fd.Central, Step: step})
		if !(floats.Distance(gradient, want, 2) <= tolerance*(1+floats.Norm(want, 2))) {
			t.Errorf("the gradient is %.6g, and by differences %.6g", gradient, want)
		}
	}
}

// zFitsPrior compares the unknowns that Draw gives with those of a standard normal
// z, by their ranks, which any prior has.
func zFitsPrior(t testing.TB, m models.Differentiable) {
	t.Helper()
	target, rng := m.NewTarget(), stream(5)
	z, values := make([]float64, m.Dim()), make([]float64, m.Layout().Size())
	drawn, mapped := make([][]float64, unknowns(m)), make([][]float64, unknowns(m))
	for range samples {
		target.Values(values, dense.Normal(z, rng))
		for i, x := range m.Draw(rng).Truth[:len(drawn)] {
			drawn[i], mapped[i] = append(drawn[i], x), append(mapped[i], values[i])
		}
	}
	for i := range drawn {
		slices.Sort(drawn[i])
		slices.Sort(mapped[i])
		// Kolmogorov's distance exceeds this about once in a million times.
		if d := stat.KolmogorovSmirnov(drawn[i], nil, mapped[i], nil); !(d < 2.7*math.Sqrt(2.0/samples)) {
			t.Errorf("under Values the prior of unknown %d differs from that of Draw, by %.2f in its CDF", i, d)
		}
	}
}

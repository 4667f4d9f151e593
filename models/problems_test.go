package models_test

import (
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

// general returns the estimators that must solve every problem.
func general() map[string]models.Estimator {
	return map[string]models.Estimator{
		"gibbs": gibbs.Default(), "gibbs-mix": estimators.NewGibbsMix(), "gibbs-plus": estimators.NewGibbsPlus(), "map": estimators.NewMAP(), "mcmc": estimators.NewMCMC(),
	}
}

type problem struct {
	name   string
	gain   models.Prior
	field  field.Spec
	design models.Design
}

var usual = models.Prior{Mean: 3, SD: 1}

func matern(nu, length float64) field.Spec {
	return field.Spec{Kernel: &field.Kernel{Kind: field.Matern, Nu: nu, Length: length}}
}

var problems = []problem{
	{"default", usual, field.Spec{}, models.Design{Pixels: 32}},
	{"one pixel", usual, field.Spec{}, models.Design{Pixels: 1}},
	{"either sign", models.Prior{SD: 1}, field.Spec{}, models.Design{Pixels: 7}},
	{"negative gain", models.Prior{Mean: -3, SD: 1}, field.Spec{}, models.Design{Pixels: 8}},
	{"vague gain", models.Prior{Mean: 3, SD: 10}, field.Spec{}, models.Design{Pixels: 16}},
	{"strong field", usual, field.Spec{SD: 2.0}, models.Design{Pixels: 16}},
	{"wild field", usual, field.Spec{SD: 3.0}, models.Design{Pixels: 8}},
	{"white field", usual, field.Spec{Spectrum: &field.Spectrum{Slope: 0.0}}, models.Design{Pixels: 16}},
	{"steep spectrum", usual, field.Spec{Spectrum: &field.Spectrum{Slope: 10.0}}, models.Design{Pixels: 48}},
	{"gaps and uneven noise", usual, field.Spec{}, models.Design{Pixels: 5, Sigma: []float64{1, 0.1, 1, 5, 1}, Missing: []int{0, 2}}},
	{"no data", usual, field.Spec{}, models.Design{Pixels: 2, Missing: []int{0, 1}}},
	{"singular prior", usual, field.Spec{Kernel: &field.Kernel{Kind: field.SquaredExponential, Length: 20}}, models.Design{Pixels: 64}},
	{"repeated positions", usual, matern(1.5, 2), models.Design{Positions: []float64{3, 0, 0, 0.001, 7, 3, 4}}},
	{"plane", usual, field.Spec{}, models.Design{Shape: []int{5, 8}}},
}

func (p problem) build(t testing.TB, noise float64) models.Model {
	t.Helper()
	p.design.Noise = noise
	model, err := (&scalargain.Spec{Gain: p.gain, Field: p.field}).Build(p.design)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func stream(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 99)) }

func prepare(t testing.TB, e models.Estimator, model models.Model) models.Fitter {
	t.Helper()
	fitter, err := e.Prepare(model)
	if err != nil {
		t.Fatal(err)
	}
	return fitter
}

// try returns the result of a fit, whatever its status.
func try(t testing.TB, fitter models.Fitter, data []float64) models.Result {
	t.Helper()
	result, err := fitter.Fit(t.Context(), data, stream(0))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// fit demands a good result.
func fit(t testing.TB, fitter models.Fitter, data []float64) models.Result {
	t.Helper()
	result := try(t, fitter, data)
	if !result.Status.OK() {
		t.Fatalf("%s: %s", result.Status, result.Detail)
	}
	return result
}

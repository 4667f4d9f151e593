package sourcesearch_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/inference/sourcesearch"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

var fluxPrior = models.Prior{Kind: "log-normal", Mean: 4, SD: 2}

// rankOf returns the z of a flux.
func rankOf(flux float64) float64 { return (math.Log(flux) - fluxPrior.Mean) / fluxPrior.SD }

func skySpec(side int, likelihood formula.Likelihood, response formula.Expression) formula.Spec {
	return formula.Spec{
		Likelihood: likelihood, Response: response,
		Fields:    map[string]*field.Spec{"a": {Shape: []int{side, side}, SD: 0.4, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 6.0}}},
		Operators: map[string]formula.Operator{"psf": {Kind: "convolution", Gaussian: new(1.2)}},
	}
}

// simulate returns the problem of a sky that is drawn from the prior, with these sources on it.
func simulate(t *testing.T, spec formula.Spec, truth []sourcesearch.Source, seed int) sourcesearch.Problem {
	t.Helper()
	flux, _ := scalarprior.New(fluxPrior)
	p := sourcesearch.Problem{Name: "stars", Flux: flux, Most: 50, Build: func(sources []sourcesearch.Source, sd []float64) (*compiled.Model, error) {
		stars := formula.Sources{Flux: fluxPrior}
		for _, s := range sources {
			stars.X, stars.Y, stars.PositionSD = append(stars.X, s.X), append(stars.Y, s.Y), sd
		}
		spec.Sources = map[string]formula.Sources{"stars": stars}
		model, err := spec.Build(models.Design{Noise: 1})
		built, _ := model.(*compiled.Model)
		return built, err
	}}
	model, err := p.Build(truth, nil)
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(uint64(seed), 7))
	z := dense.Normal(make([]float64, model.Dim()), rng)
	_, offset, _ := model.Layout().Find("stars")
	for k, s := range truth {
		z[offset+k] = s.Z
	}
	p.Data = model.DrawAt(z, rng).Data
	return p
}

func TestSearchFindsBlendedAndOutlyingSources(t *testing.T) {
	truth := []sourcesearch.Source{{X: 12.4, Y: 10.7, Z: rankOf(20000)}, {X: 14.6, Y: 11.5, Z: rankOf(2000)}, {X: -0.8, Y: 22.3, Z: rankOf(900)}, {X: 25.5, Y: 25.5, Z: rankOf(120)}}
	result, err := sourcesearch.Search(t.Context(), simulate(t, skySpec(32, formula.Poisson, "psf(stars) + 2*exp(a)"), truth, 1))
	if err != nil || len(result.Sources) != len(truth) {
		t.Fatalf("found %+v: %v", result.Sources, err)
	}
	for k, want := range truth {
		if got := result.Sources[k]; math.Hypot(got.X-want.X, got.Y-want.Y) > 0.5 || math.Abs(got.Z-want.Z) > 0.15 {
			t.Errorf("found %+v, want %+v", got, want)
		}
	}
}

// falseAlarms counts the skies without a source on which one is found.
func falseAlarms(t *testing.T, spec formula.Spec, skies int) (count int) {
	for seed := range skies {
		result, err := sourcesearch.Search(t.Context(), simulate(t, spec, nil, seed))
		if err != nil {
			t.Fatal(err)
		}
		count += min(1, len(result.Sources))
	}
	return count
}

func TestSearchSeldomFindsWhatIsNotThere(t *testing.T) {
	if count := falseAlarms(t, skySpec(24, formula.Poisson, "psf(stars) + exp(a)"), 10); count > 1 {
		t.Errorf("%d of 10 empty skies got a source", count)
	}
}

func TestSearchSaysWhyItStops(t *testing.T) {
	truth := []sourcesearch.Source{{X: 4, Y: 4, Z: 2}, {X: 11, Y: 12, Z: 2}}
	p := simulate(t, skySpec(16, formula.Gaussian, "psf(stars) + a"), truth, 1)
	p.Most = 1
	if _, err := sourcesearch.Search(t.Context(), p); !errors.Is(err, sourcesearch.ErrUnfinished) {
		t.Errorf("with too many sources: %v", err)
	}
	p = simulate(t, skySpec(16, formula.Gaussian, "stars + psf(a)"), truth, 1)
	if _, err := sourcesearch.Search(t.Context(), p); !errors.Is(err, sourcesearch.ErrNoBeam) {
		t.Errorf("with no convolution: %v", err)
	}
}

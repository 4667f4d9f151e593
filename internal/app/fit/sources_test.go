package fit

import (
	"math"
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/inference/sourcesearch"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

func TestFitThatLosesAFoundSourceIsNotTrusted(t *testing.T) {
	flux, _ := scalarprior.New(models.Prior{SD: 100})
	found := foundSources{"stars", flux, sourcesearch.Result{Sources: []sourcesearch.Source{{Z: 2}}}}
	for mean, trusted := range map[float64]bool{190: true, 3: false} {
		e := Estimate{Quantity: models.Quantity{Name: "stars", Size: 1}, Labels: []string{"1"}, Mean: []float64{mean}, SD: []float64{10}}
		o := Outcome{Answer: &Answer{Result: models.Result{Status: models.Converged}, Estimates: []Estimate{e}}}
		o.judgeFound(found)
		if o.Trusted() != trusted {
			t.Errorf("with a flux of %g for 200, the faults are %q", mean, o.Faults)
		}
	}
}

func TestSourcesThatNoGaussianPlacesFailTheCheck(t *testing.T) {
	for _, c := range []struct {
		positionSD, flux float64
		derived          formula.Expression
		fails            bool
	}{{1, 20, "a", true}, {1, 200, "psf(stars)", false}, {0.1, 20, "a", false}, {1, 200, "stars", true}} {
		spec := formula.Spec{
			Response:  "psf(stars) + a",
			Derived:   map[string]formula.Expression{"sky": c.derived},
			Sources:   map[string]formula.Sources{"stars": {Flux: models.Prior{SD: 100}, X: []float64{3}, Y: []float64{3}, PositionSD: []float64{c.positionSD}}},
			Fields:    map[string]*field.Spec{"a": {Shape: []int{8, 8}}},
			Operators: map[string]formula.Operator{"psf": {Kind: "convolution", Gaussian: new(1.0)}},
		}
		model, err := spec.Build(models.Design{Noise: 1})
		if err != nil {
			t.Fatal(err)
		}
		e := Estimate{Quantity: models.Quantity{Name: "stars", Size: 1}, Labels: []string{"1"}, Mean: []float64{c.flux}, SD: []float64{10}}
		if fault := (&problem{model: model}).unplaced(&Answer{Estimates: []Estimate{e}}); (fault != "") != c.fails {
			t.Errorf("%+v: the fault is %q", c, fault)
		}
	}
}

func TestValidationDrawsSourcesAsBrightAsThoseFound(t *testing.T) {
	wide := models.Prior{Kind: "log-normal", SD: 3}
	flux, _ := scalarprior.New(wide)
	spec := formula.Spec{Sources: map[string]formula.Sources{"stars": {Flux: wide}}}
	found := foundSources{"stars", flux, sourcesearch.Result{Sources: []sourcesearch.Source{{Z: 2}, {Z: 1}}}}
	drawn, err := scalarprior.New(found.asBright(spec).Sources["stars"].Flux)
	if err != nil {
		t.Fatal(err)
	}
	if low, high := drawn.Quantile(-2)/flux.Quantile(1), drawn.Quantile(2)/flux.Quantile(2); math.Abs(low-1) > 1e-9 || math.Abs(high-1) > 1e-9 {
		t.Errorf("the fluxes range from %g of the faintest to %g of the brightest", low, high)
	}
	if spec.Sources["stars"].Flux != wide {
		t.Errorf("the fitted model now has the prior %+v", spec.Sources["stars"].Flux)
	}
}

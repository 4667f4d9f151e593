package fit

import (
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

package fit

import (
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/inference/sourcesearch"
	"github.com/iftcheck/iftcheck/models"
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

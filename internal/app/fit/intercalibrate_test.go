package fit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// A pivoting posterior has the gain 2 ± 0.2 for the last two data, and an offset that
// cancels its error where the curve is 10.
type pivoting struct{ models.Posterior }

func (pivoting) Sample(rng *rand.Rand, n int, visit func([]float64)) {
	for range n {
		gain := 2 + 0.2*rng.NormFloat64()
		offset := 1 - 10*(gain-2)
		visit([]float64{10, 10, 13, 10, gain*10 + offset, gain*13 + offset})
	}
}

func TestTheErrorOfARowHoldsThoseOfItsGainAndOffsetTogether(t *testing.T) {
	labels := []string{"north", "south"}
	o := &Outcome{
		Study: &validate.Study{}, Layout: models.Layout{{Name: CurveName, Size: 3}, {Name: "response", Size: 3}}, Sigma: []float64{0.1, 0.8, 0.8},
		Data: &gridding.Data{
			Pixels: 3, Values: []float64{10, 21, 27},
			Labels: map[string][]string{"site": {"north", "south", "south"}}, Known: map[string][]float64{otherName: {0, 1, 1}},
		},
		Answer: &Answer{study: &validate.Study{}, Estimates: []Estimate{
			{Quantity: models.Quantity{Name: "gain"}, Labels: labels, Mean: []float64{7, 2}, SD: []float64{1, 0.2}},
			{Quantity: models.Quantity{Name: "offset"}, Labels: labels, Mean: []float64{7, 1}, SD: []float64{1, 2}},
		}},
	}
	request := Request{By: "site", Figures: true}
	o.measureCalibration(request, o.Data, o.Layout, pivoting{})
	o.intercalibrate(&problem{request: request})
	for i, want := range [][2]float64{{10, 0.1}, {10, 0.4}, {13, 0.5}} {
		if value, total := o.Common.Values[i], o.Common.Total()[i]; value != want[0] || math.Abs(total/want[1]-1) > 0.04 {
			t.Errorf("row %d is %g ± %g, want %v", i, value, total, want)
		}
	}
}

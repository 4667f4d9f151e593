package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

func randomPlaces(count int, rng *rand.Rand) (places [][]float64) {
	for range count {
		places = append(places, []float64{rng.Float64(), rng.Float64()})
	}
	return places
}

func tableOfPlaces(header string, places [][]float64, values []float64) string {
	rows := []string{header}
	for i, place := range places {
		rows = append(rows, fmt.Sprintf("%.7f,%.7f,%.6g", place[0], place[1], values[i]))
	}
	return strings.Join(rows, "\n")
}

func TestAPlainFitOfManyPlacesLearnsAndPredicts(t *testing.T) {
	const n, further, noise = 6100, 1000, 0.2
	rng := rand.New(rand.NewPCG(1, 2))
	places := randomPlaces(n+further, rng)
	spec := &formula.Spec{Response: "exp(a)", Likelihood: formula.LogNormal, Fields: map[string]*field.Spec{
		"a": {Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: []float64{0.05, 0.2}}},
	}}
	model, err := spec.Build(models.Design{Places: places, Noise: noise})
	if err != nil {
		t.Fatal(err)
	}
	scenario := model.Draw(rng)
	truths := scenario.Truth[len(scenario.Truth)-further:]
	wanted := saved(t, "further.csv", tableOfPlaces("x,y,value", places[n:], truths))
	o := fitText(t, tableOfPlaces("x,y,value", places[:n], scenario.Data), Request{Predict: wanted, Fixed: Fixed{Nu: new(1.5)}})
	if o.Route != estimators.PlacesRoute || !o.Trusted() {
		t.Fatalf("the route is %q, with the faults %q", o.Route, o.Faults)
	}
	learnt := map[string]float64{}
	for _, q := range o.Learnt {
		learnt[q.Name] = q.Value
	}
	if ratio := learnt["length_x"] / learnt["length_y"]; !(ratio > 3.3 && ratio < 4.8 && math.Abs(learnt["noise"]/noise-1) < 0.04) {
		t.Errorf("learnt %v", learnt)
	}
	response, squares := responseOf(o.Predicted), 0.0
	for i, truth := range truths {
		squares += math.Pow((response.Mean[i]-truth)/response.SD[i], 2)
	}
	if rms := math.Sqrt(squares / float64(len(truths))); !(rms > 0.85 && rms < 1.15) {
		t.Errorf("the truth lies %.2f sd from the prediction", rms)
	}
}

func TestCountsAtTooManyPlacesAreRefused(t *testing.T) {
	places := randomPlaces(mostDensePlaces+1, rand.New(rand.NewPCG(1, 2)))
	text := tableOfPlaces("x,y,counts", places, slices.Repeat([]float64{0, 3, 1}, len(places)))
	_, err := Run(t.Context(), Request{Path: saved(t, "counts.csv", text)})
	if err == nil || !strings.Contains(err.Error(), "10001 scattered places are too many for a model of counts") {
		t.Errorf("got %v", err)
	}
}

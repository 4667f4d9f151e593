package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func risingSeason(month float64) float64 { return 0.2*month - 8 + 3*math.Sin(2*math.Pi*month/12) }

// seasonal returns a request for 72 months, of which the one on line 32 is far off.
func seasonal() Request {
	rng, text := rand.New(rand.NewPCG(1, 2)), "month,d\n"
	for month := range 72 {
		d := risingSeason(float64(month)) + 0.3*rng.NormFloat64()
		if month == 30 {
			d += 12
		}
		text += fmt.Sprintf("%d,%.3f\n", month, d)
	}
	return Request{Path: "-", Stdin: strings.NewReader(text), Bands: true}
}

func TestAPlainFitForecastsATrendAndASeason(t *testing.T) {
	r := seasonal()
	r.Predict = "+24"
	o := run(t, r)
	if !o.Trusted() || !strings.HasPrefix(o.Found, "Found a rising trend and a cycle of period 1") || !slices.Contains(o.Notes, "Gave little weight to 1 outlier: line 32.") {
		t.Fatalf("got the faults %q and the notes %q", o.Faults, o.Notes)
	}
	forecast := o.Predicted[slices.IndexFunc(o.Predicted, func(e Estimate) bool { return e.Name == "response" })]
	for i := range 24 {
		if off := forecast.Mean[i] - risingSeason(float64(72+i)); math.Abs(off) > 3*forecast.SD[i] || forecast.SD[i] > 1 {
			t.Errorf("month %d is off by %g, with an error of %g", 72+i, off, forecast.SD[i])
		}
	}
}

func TestFlagsKeepOneField(t *testing.T) {
	r := seasonal()
	r.Family, r.Learn = Linear, []string{"amplitude", "noise"}
	if _, ok := run(t, r).Find("field"); !ok {
		t.Error("there is no field")
	}
}

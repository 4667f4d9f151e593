package fitreport

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/fit"
)

func fitted(t *testing.T, data, study string, predict ...string) *fit.Outcome {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.toml")
	if err := os.WriteFile(path, []byte(study), 0o666); err != nil {
		t.Fatal(err)
	}
	o, err := fit.Run(t.Context(), fit.Request{Path: "-", Stdin: strings.NewReader(data), Study: path, Bands: true, Figures: true, Predict: strings.Join(predict, "")})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// seasons returns the fit of 10 + t/5 + sin(2πt/6), with noise of 0.1 and a forecast.
func seasons(t *testing.T) *fit.Outcome {
	text := "t,d,sigma\n"
	for i := range 30 {
		text += fmt.Sprintf("%d,%.4f,0.1\n", i, 10+float64(i)/5+math.Sin(2*math.Pi*float64(i)/6))
	}
	return fitted(t, text, `[model]
kind = "formula"
response = "10 + slope*x + season"
scalars.slope = { sd = 1 }
fields.season = { sd = 1, kernel = { kind = "cycle", period = 6 } }`, "30:35:1")
}

func TestACycleIsFoldedWithoutItsTrendAndAForecastHasItsNoise(t *testing.T) {
	o := seasons(t)
	e, _ := o.Find("season")
	points := 0
	for _, layer := range (series{e}).foldedPanel(o, series{e}.period(o)).Layers {
		for k, y := range layer.Y {
			points++
			if want := math.Sin(2 * math.Pi * layer.X[k]); !(math.Abs(y-want) < 0.02) {
				t.Fatalf("at the phase %g, the %s has %g, want %g", layer.X[k], layer.Kind, y, want)
			}
		}
	}
	if points < 30+6 {
		t.Errorf("the data and the mean have only %d points", points)
	}

	for _, s := range []series{response(t, o), {o.Predicted[slices.IndexFunc(o.Predicted, func(e fit.Estimate) bool { return e.Derived })]}} {
		var text strings.Builder
		writeCSV(&text, s.Size, s.columns(o))
		rows, _ := csv.NewReader(strings.NewReader(text.String())).ReadAll()
		last := map[string]float64{}
		for k, name := range rows[0] {
			last[name], _ = strconv.ParseFloat(rows[s.Size][k], 64)
		}
		if sd := math.Hypot(last["sd"], 0.1); math.Abs(last["new_sd"]-sd) > 1e-6 || math.Abs(last["new_high95"]-last["mean"]-1.96*sd) > 1e-4 {
			t.Errorf("the last row is %v, where a new datum has an sd of %g", last, sd)
		}
	}
}

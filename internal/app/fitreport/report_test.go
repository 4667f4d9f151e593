package fitreport

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/validate"
)

func TestWithError(t *testing.T) {
	for want, c := range map[string][2]float64{
		"5.558 ± 0.475":          {5.55791, 0.47512},
		"36.72 ± 3.02":           {36.7234, 3.0199},
		"-1234 ± 567":            {-1234.4, 567.3},
		"-7.635e-15 ± 0.315e-15": {-7.6351e-15, 3.149e-16},
		"1.00 ± undefined":       {1, math.NaN()},
	} {
		if got := withError(c[0], c[1]); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func outcome(t *testing.T, text string, noise float64) *fit.Outcome {
	t.Helper()
	o, err := fit.Run(t.Context(), fit.Request{Path: "-", Stdin: strings.NewReader(text), Estimator: "gibbs", Bands: true, Figures: true, Fixed: fit.Fixed{Noise: &noise}})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func save(t *testing.T, dir string, o *fit.Outcome, validation *validate.Summary) (names []string) {
	t.Helper()
	folder, err := Lock(dir, strings.Repeat("long", 80), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Close()
	names, _, err = folder.Save(t.Context(), o, false)
	if err == nil && validation != nil {
		_, err = folder.AddVerdict(o, validation)
	}
	if err != nil {
		t.Fatal(err)
	}
	return names
}

func TestJSONHoldsNoNaN(t *testing.T) {
	o := outcome(t, "d\n1\n2\n", 1)
	o.Result.Energy, o.KHat, o.Estimates[1].SD[0] = math.NaN(), new(math.Inf(1)), math.NaN()
	var out bytes.Buffer
	if err := JSON(&out, o, nil); err != nil || !json.Valid(out.Bytes()) {
		t.Fatalf("%v: %s", err, &out)
	}
	for _, want := range []string{`"energy":null`, `"khat":null`, `"sd":[null,`} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %s in %s", want, &out)
		}
	}
}

func TestJSONKeepsItsKeysWithoutEstimates(t *testing.T) {
	o := outcome(t, "d\n1\n2\n", 1)
	o.Estimates = nil
	var out bytes.Buffer
	if err := JSON(&out, o, nil); err != nil {
		t.Fatal(err)
	}
	const want = `"quantities":{"field":{"mean":[null,null],"sd":[null,null]},"gain":{"mean":null,"sd":null},"response":{`
	if !strings.Contains(out.String(), want) {
		t.Errorf("got %s", &out)
	}
}

func TestAFailedFitLeavesNoEarlierResult(t *testing.T) {
	o, dir := outcome(t, "d\n1\n2\n", 1), t.TempDir()
	for _, estimates := range [][]fit.Estimate{o.Estimates, nil} {
		o.Estimates = estimates
		names := save(t, dir, o, nil)
		if left, _ := filepath.Glob(filepath.Join(dir, "[^.]*")); len(left) != len(names) {
			t.Errorf("saved %v, and the folder holds %v", names, left)
		}
	}
}

func TestSavedFilesAgree(t *testing.T) {
	for text, noise := range map[string]float64{
		"d\n5\n": 1,
		"x,d\n3e-15,1e-15\n1e-15,NA\n7e-15,3e-15\n":    1e-16,
		"date,d\n2024-01-01,1e15\n2024-03-01,2e15\n":   1e14,
		"x,y,d\n0,0,2\n1,0,2\n0,1,2\n":                 1,
		"x,y,d\n1e-15,0,2\n2e-15,0,3\n3e-15,0,1e-15\n": 1,
	} {
		o, dir := outcome(t, text, noise), t.TempDir()
		save(t, dir, o, nil)
		content := func(name string) *bytes.Buffer {
			saved, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil {
				t.Fatal(err)
			}
			return bytes.NewBuffer(saved)
		}
		if _, err := png.Decode(content("fit.png")); err != nil {
			t.Error(err)
		}
		_, raw, _ := bytes.Cut(content("response.npy").Bytes(), []byte(" \n"))
		array := make([][6]float64, len(raw)/8/len(summaryNames))
		if _, err := binary.Decode(raw, binary.LittleEndian, array); err != nil {
			t.Fatal(err)
		}
		lines := strings.Fields(content("response.csv").String())
		first := slices.Index(strings.Split(lines[0], ","), "mean")
		for i, line := range lines[1:] {
			cells, row := strings.Split(line, ","), array[i][:]
			for k, cell := range cells[first:][:len(row)] {
				if v, err := strconv.ParseFloat(cell, 64); err != nil || v != row[k] {
					t.Errorf("%q: the CSV has %s where the NPY has %v", text, cell, row[k])
				}
			}
			if mean, ends := row[0], row[2:]; !slices.IsSorted(ends) || !(ends[0] < mean && mean < ends[3]) {
				t.Errorf("%q: the band %v does not rise around the mean %v", text, ends, mean)
			}
		}
	}
}

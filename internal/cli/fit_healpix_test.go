package cli

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestHealpixMatchesReference(t *testing.T) {
	dir := testfiles.Path("reference", "kernels", "healpix")
	var reference fitAnswer
	text, err := os.ReadFile(filepath.Join(dir, "expected.json"))
	if err == nil {
		err = json.Unmarshal(text, &reference)
	}
	want := reference.Quantities["a"]
	if err != nil || len(want.Mean) != 192 {
		t.Fatalf("there are no reference values: %v", err)
	}
	for estimator, tolerance := range map[string]float64{"gibbs": 1e-5, "gibbs-cg": 1e-5, "map": 1e-5, "mcmc": 0.15} {
		got := fitAsJSON(t, filepath.Join(dir, "data.fits"), "--study", filepath.Join(dir, "study.toml"), "--estimator", estimator).Quantities["a"]
		for i, sd := range want.SD {
			if !(math.Abs(got.Mean[i]-want.Mean[i]) < tolerance*sd && math.Abs(got.SD[i]-sd) < tolerance*sd) {
				t.Fatalf("%s: a[%d] = %v ± %v, want %v ± %v", estimator, i, got.Mean[i], got.SD[i], want.Mean[i], sd)
			}
		}
	}
}

func TestOneSkyInTwoOrdersHasOneFit(t *testing.T) {
	var means [][]float64
	for _, order := range []string{"ring", "nested"} {
		out := t.TempDir()
		answer := fitAsJSON(t, testfiles.Path("cases", "formats", "healpix-"+order+".fits"), "--learn", "none", "--model", "linear", "--noise", "0.3",
			"--length", "90", "--estimator", "gibbs", "--where", "lat > -60", "--out", out)
		saved, err := table.Open(filepath.Join(out, "response.fits"), nil, table.Format{})
		if err != nil || !strings.EqualFold(saved.Sky.Ordering(), order) {
			t.Fatalf("%s: the saved map is %+v: %v", order, saved, err)
		}
		means = append(means, answer.Quantities["response"].Mean, saved.Columns[0].Cells)
		if data, _ := saved.Find("DATA"); data.Numbers != 44 || !math.IsNaN(data.Cells[47]) {
			t.Errorf("%s: the ring around the south pole is not blank: %v", order, data.Cells)
		}
	}
	for k, other := range means {
		for i, mean := range means[0] {
			if !(math.Abs(other[i]-mean) < 1e-4) {
				t.Fatalf("map %d has %v at pixel %d, and the first %v", k, other[i], i, mean)
			}
		}
	}
}

func TestStudiesThatDoNotSuitHealpixAreRefused(t *testing.T) {
	sky, image := testfiles.Path("cases", "formats", "healpix-ring.fits"), testfiles.Path("cases", "formats", "image.fits")
	for _, c := range []struct{ file, field, want string }{
		{sky, `domain = "plane"`, "is flat"},
		{sky, `shape = [6, 8]`, "is flat"},
		{sky, `nside = 0`, "nside: must lie between 1 and 512"},
		{sky, `nside = 100000`, "nside: must lie between 1 and 512"},
		{sky, `lmax = 11`, "lmax: must lie between 0 and 5·nside = 10"},
		{sky, `lmax = 3, kernel = { kind = "matern", nu = 0.5, length = 9 }`, "a kernel has none"},
		{sky, `spectrum = { formula = "1/k" }`, "is +Inf at k = 0"},
		{image, `nside = 2`, "needs a HEALPix map"},
		{image, `lmax = 2, spectrum = { knee = 2 }`, "lmax: needs a HEALPix grid"},
	} {
		study := filepath.Join(t.TempDir(), "study.toml")
		if err := os.WriteFile(study, []byte("[model]\nkind = \"formula\"\nresponse = \"a\"\nfields.a = { "+c.field+" }\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		var stdout, stderr bytes.Buffer
		status := Run(t.Context(), []string{"fit", c.file, "--study", study, "--noise", "1"}, nil, &stdout, &stderr)
		if status != 2 || !strings.Contains(stderr.String(), c.want) {
			t.Errorf("%s: exit status %d and %q, want 2 and %q", c.field, status, &stderr, c.want)
		}
	}
}

package prior

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const rough = `kernel = { kind = "matern", nu = 0.5, length = 2 }`

// build reads a design and specs from TOML, with semicolons between the lines
// and a bar between the fields, which get the keys a, b, ….
func build(t *testing.T, design, specs string) (Prior, error) {
	t.Helper()
	decode := func(text string, into any) {
		if err := toml.NewDecoder(strings.NewReader(strings.ReplaceAll(text, ";", "\n"))).DisallowUnknownFields().Decode(into); err != nil {
			t.Fatal(err)
		}
	}
	var d models.Design
	decode(design, &d)
	var fields []Field
	for text := range strings.SplitSeq(specs, "|") {
		f := Field{Key: string(rune('a' + len(fields)))}
		decode(text, &f.Spec)
		fields = append(fields, f)
	}
	return New(d, fields...)
}

func TestBadSpecs(t *testing.T) {
	for _, c := range []struct{ design, specs, key, cause string }{
		{"", "pixels = 0", "a.pixels", "between 1 and"},
		{"", "pixels = 9223372036854775807", "a.pixels", "between 1 and"},
		{"", "pixels = 500000000", "a", "state-space form"},
		{"", "shape = [2000, 2000];" + rough, "a", "needs about 640 TB"},
		{"", "shape = [4]", "a.shape", "two positive numbers"},
		{"", "shape = [4, -1]", "a.shape", "two positive numbers"},
		{"", "shape = [4294967296, 4294967296]", "a.shape", "at most"},
		{"", "shape = [2, 3]; pixels = 5", "a.pixels", "2 × 3"},
		{"", "shape = [1, 2]; positions = [0, 1]", "a.positions", "with shape"},
		{"", "positions = []", "a.positions", "at least one"},
		{"", "positions = [0, nan]", "a.positions", "entry 2"},
		{"", "positions = [0, 1]; spacing = [2]", "a.spacing", "with positions"},
		{"", "spacing = [1, 2]", "a.spacing", "one number"},
		{"", "spacing = [0]", "a.spacing", "positive"},
		{"", `boundary = "closed"`, "a.boundary", `"periodic" or "open"`},
		{"", "sd = nan", "a.sd", "positive"},
		{"", "sd = -1", "a.sd", "positive"},
		{"", "sd = inf", "a.sd", "between"},
		{"", `form = "sparse"`, "a.form", `"dense" or "state-space"`},
		{"", `form = "state-space"`, "a.form", "on an open line"},
		{"", `| form = "state-space";` + rough, "b.form", "each with a Matérn kernel"},
		{"", `kernel = { kind = "cycle" }`, "a.kernel.period", "must be given"},
		{"", `kernel = { kind = "cycle", period = 0 }`, "a.kernel.period", "positive"},
		{"", `kernel = { kind = "cycle", period = 3, length = -1 }`, "a.kernel.length", "positive"},
		{"", `kernel = { kind = "cycle", period = 3, harmonics = 0 }`, "a.kernel.harmonics", "between 1 and 32"},
		{"", `kernel = { kind = "cycle", period = 3, harmonics = 33 }`, "a.kernel.harmonics", "between 1 and 32"},
		{"", `kernel = { kind = "cycle", period = 3, slope = nan }`, "a.kernel.slope", "positive"},
		{"", `kernel = { kind = "cycle", period = 3, quality = 1 }`, "a.kernel.quality", "no key of a cycle"},
		{"", `shape = [2, 3]; kernel = { kind = "cycle", period = 3 }`, "a.kernel.kind", "on a line"},
		{"", `boundary = "periodic"; kernel = { kind = "cycle", period = 3 }`, "a.kernel.kind", "open boundary"},
		{"", `kernel = { kind = "oscillator", period = 3, quality = 0 }`, "a.kernel.quality", "positive"},
		{"", `kernel = { kind = "matern", nu = 0.5, length = [1, 2] }`, "a.kernel.length", "it has 2, and the pixels have 1"},
		{"", `kernel = { kind = "matern", nu = 0.5, length = [] }`, "a.kernel.length", "one for each axis"},
		{"", `shape = [2, 3]; kernel = { kind = "matern", nu = 0.5, length = [1, 0] }`, "a.kernel.length", "positive"},
		{"", "spectrum = {};" + rough, "a.kernel", "with a spectrum"},
		{"", "spectrum = { knee = 0 }", "a.spectrum.knee", "positive"},
		{"", "spectrum = { slope = -4 }", "a.spectrum.slope", "zero or a positive"},
		{"", "spectrum = { slope = nan }", "a.spectrum.slope", "NaN"},
		{"", `spectrum = { knee = 1, formula = "k" }`, "a.spectrum", "only one"},
		{"", `spectrum = { formula = "1/(1 + q)" }`, "a.spectrum.formula", "column 8"},
		{"", `spectrum = { formula = "1 +" }`, "a.spectrum.formula", "column 4"},
		{"", `spectrum = { formula = "k^-2" }`, "a.spectrum", "+Inf at k = 0"},
		{"", `spectrum = { formula = "3 - k" }`, "a.spectrum", "-1 at k = 4"},
		{"", `spectrum = { formula = "0" }`, "a.spectrum", "zero at every frequency"},
		{"", "spectrum = { table = [] }", "a.spectrum.table", "at least one row"},
		{"", "spectrum = { table = [[0, 1], [2]] }", "a.spectrum.table", "row 2"},
		{"", "spectrum = { table = [[1, 1], [1, 2]] }", "a.spectrum.table", "must rise"},
		{"", "spectrum = { table = [[0, -1]] }", "a.spectrum.table", "power"},
		{"", "spectrum = { table = [[nan, 1]] }", "a.spectrum.table", "k must"},
		{"", `kernel = { kind = "cauchy", length = 1 }`, "a.kernel.kind", "squared-exponential"},
		{"", `kernel = { kind = "matern", nu = 2, length = 1 }`, "a.kernel.nu", "0.5, 1.5 or 2.5"},
		{"", `kernel = { kind = "matern", nu = 0.5 }`, "a.kernel.length", "positive"},
		{"", `kernel = { kind = "squared-exponential", nu = 0.5, length = 1 }`, "a.kernel.nu", "which takes length"},
		{"", `boundary = "periodic"; spacing = [1e-9];` + rough, "a.kernel.length", "too long to wrap"},
		{"", "pixels = 8 | pixels = 9", "b", "differs from that of a"},
		{"pixels = 7", "shape = [2, 3]", "a.shape", "7 pixels"},
		{"pixels = 7", "positions = [1, 2]", "a.positions", "7 pixels"},
		{"positions = [1, 2]", "shape = [1, 2]", "a.shape", "on a line"},
		{"positions = [0, 1, 3]", "", "a.spectrum", "give kernel"},
		{"positions = [0, 1, 3]", `boundary = "periodic";` + rough, "a.boundary", `use boundary = "open"`},
		{"pixels = -1", "", "", "the design's pixels"},
		{"pixels = 3; positions = [0, 1]", "", "", "the design's pixels"},
	} {
		_, err := build(t, c.design, c.specs)
		key := ""
		if fault, ok := errors.AsType[*models.KeyError](err); ok {
			key = fault.Key
		}
		if err == nil || key != c.key || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s on design %q: got %v, want %q at key %q", c.specs, c.design, err, c.cause, c.key)
		}
	}
}

func TestDesignOverridesSpec(t *testing.T) {
	for _, c := range []struct {
		design, specs string
		want          models.Grid
	}{
		{"pixels = 3", "pixels = 128; spacing = [2]", models.Grid{Pixels: 3, X: []float64{0, 2, 4}}},
		{"pixels = 2", "positions = [5, 1];" + rough, models.Grid{Pixels: 2, X: []float64{5, 1}}},
		{"pixels = 2", "shape = [2, 1]", models.Grid{Pixels: 2, Shape: []int{2, 1}, X: []float64{0, 0}, Y: []float64{0, 1}}},
		{"shape = [2, 2]; spacing = [3, 5]", "pixels = 9", models.Grid{Pixels: 4, Shape: []int{2, 2}, X: []float64{0, 5, 0, 5}, Y: []float64{0, 0, 3, 3}}},
		{"spacing = [3]", "positions = [5, 1]", models.Grid{Pixels: 2, X: []float64{0, 3}}},
		{"positions = [0, 31, 59, 90]", "pixels = 128", models.Grid{Pixels: 4, X: []float64{0, 31, 59, 90}}},
		{"", "sd = 2 | pixels = 2 | pixels = 2", models.Grid{Pixels: 2, X: []float64{0, 1}}},
	} {
		p, err := build(t, c.design, c.specs)
		if err != nil {
			t.Errorf("%s on design %q: %v", c.specs, c.design, err)
		} else if diff := cmp.Diff(c.want, p.Grid()); diff != "" {
			t.Errorf("%s on design %q:\n%s", c.specs, c.design, diff)
		}
	}
}

func TestWaysToSayTheSamePrior(t *testing.T) {
	covariance := func(specs string) *mat.Dense {
		p, err := build(t, "", specs)
		if err != nil {
			t.Fatal(err)
		}
		c := p.NewConditional()
		c.Update(planesOf(p))
		return matrixOf(c, p.Grid().Pixels)
	}
	for _, pair := range [][2]string{
		{"", `pixels = 128; sd = 1; boundary = "periodic"; spectrum = { knee = 4, slope = 4 }`},
		{"shape = [5, 8]", `shape = [5, 8]; spectrum = { formula = "7/(16 + k^2)^2" }`},
		{"pixels = 5", "positions = [1908, 1906, 1904, 1902, 1900]"},
		{"pixels = 6; spectrum = { slope = 0 }", "pixels = 6; spectrum = { table = [[2, 5]] }"},
		{"pixels = 4; spacing = [0.1];" + rough, "positions = [7, 7.1, 7.2, 7.3];" + rough},
		{"pixels = 4;" + rough, "shape = [4, 1];" + rough},
	} {
		if !mat.EqualApprox(covariance(pair[0]), covariance(pair[1]), agreement) {
			t.Errorf("%q and %q differ", pair[0], pair[1])
		}
	}
}

func TestMemoryOfALongLine(t *testing.T) {
	const n, budget = 1_000_000, 200 // bytes a pixel, for the costliest kind of line
	x := make([]float64, n)
	fillNormal(x, rand.New(rand.NewPCG(1, 2)))
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	p := example{specs: []field.Spec{{Positions: x, Kernel: matern(2.5, 1)}}}.prior(t)
	c := p.NewConditional()
	runtime.GC()
	runtime.ReadMemStats(&after)
	runtime.KeepAlive(c)
	used := int64(after.HeapAlloc - before.HeapAlloc)
	if used > budget*n || used < p.Memory() || used > p.Memory()*5/4 {
		t.Errorf("%d bytes a pixel, with %d foreseen", used/n, p.Memory()/n)
	}
}

func TestPriorIsSafeToShare(t *testing.T) {
	for _, spec := range []field.Spec{{}, {Kernel: squaredExponential(9)}, {Kernel: matern(1.5, 3), Positions: unruly}} {
		p := example{specs: []field.Spec{spec}}.prior(t)
		var results [4][]float64
		var workers sync.WaitGroup
		for k := range results {
			workers.Go(func() {
				c, lambda, rng := p.NewConditional(), planesOf(p), rand.New(rand.NewPCG(1, 2))
				p.Draw(lambda[0], rng)
				floats.Mul(lambda[0], lambda[0])
				c.Update(lambda)
				c.Draw(lambda[0], rng)
				results[k] = lambda[0]
			})
		}
		workers.Wait()
		for _, r := range results {
			if !floats.Equal(r, results[0]) {
				t.Error("workers disagree")
			}
		}
	}
}

// At the reference's MAP estimate, m = A × the likelihood's gradient.
func TestPriorOfTheReference(t *testing.T) {
	for _, name := range []string{"high-noise", "negative-gain", "prime-with-gaps"} {
		read := func(file string) []byte {
			text, err := os.ReadFile(filepath.Join(testfiles.Shared(t, "reference", "scalar-gain", name), file))
			if err != nil {
				t.Fatal(err)
			}
			return text
		}
		var study struct{ Model struct{ Field field.Spec } }
		var expected struct {
			MAP struct {
				Gain  struct{ Mean float64 }
				Field struct{ Mean []float64 }
			}
		}
		rows, err := csv.NewReader(strings.NewReader(string(read("data.csv")))).ReadAll()
		if err := errors.Join(err, toml.Unmarshal(read("study.toml"), &study), json.Unmarshal(read("expected.json"), &expected)); err != nil {
			t.Fatal(err)
		}
		m := expected.MAP.Field.Mean
		z, r := vectors(1, len(m)), vectors(1, len(m))
		for i, row := range rows[1:] {
			d, missing := strconv.ParseFloat(row[1], 64)
			sigma, _ := strconv.ParseFloat(row[2], 64)
			if response := expected.MAP.Gain.Mean * math.Exp(m[i]); missing == nil && !math.IsNaN(d) {
				r[0][i] = response * (d - response) / (sigma * sigma)
			}
		}
		p := example{specs: []field.Spec{study.Model.Field}}.prior(t)
		c := p.NewConditional()
		c.Update(planesOf(p))
		c.Solve(z, r)
		if gap := floats.Distance(z[0], m, math.Inf(1)); !(gap < 1e-5) {
			t.Errorf("%s: the field is off by %g", name, gap)
		}
	}
}

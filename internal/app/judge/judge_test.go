package judge

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/validate"
)

type archive map[string]arrayfile.Array

// simulate answers d = a + n, with a and n standard normal, by N(gain·d, variance). The
// exact posterior has both at ½.
func simulate(scenarios, draws, components int, gain, variance float64) archive {
	rng := rand.New(rand.NewPCG(1, 2))
	var truths, data, answers []float64
	for range scenarios {
		for range components {
			truth := rng.NormFloat64()
			truths, data = append(truths, truth), append(data, truth+rng.NormFloat64())
		}
		for range draws {
			for _, d := range data[len(data)-components:] {
				answers = append(answers, gain*d+math.Sqrt(variance)*rng.NormFloat64())
			}
		}
	}
	shape := []int{scenarios, components}
	return archive{"a_truth": {Shape: shape, Values: truths}, "data": {Shape: shape, Values: data}, "a_draws": {Shape: []int{scenarios, draws, components}, Values: answers}}
}

func filled(value float64, shape ...int) arrayfile.Array {
	return arrayfile.Array{Shape: shape, Values: slices.Repeat([]float64{value}, size(shape))}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (a archive) save(t testing.TB) string {
	var content bytes.Buffer
	out := zip.NewWriter(&content)
	for name, array := range a {
		member, err := out.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
		must(t, err)
		must(t, arrayfile.WriteNPY(member, array.Values, array.Shape...))
	}
	must(t, out.Close())
	path := filepath.Join(t.TempDir(), "results.npz")
	must(t, os.WriteFile(path, content.Bytes(), 0o666))
	return path
}

// table writes the draws of a as R does, the scenario running fastest and from the last.
func (a archive) table() string {
	var text strings.Builder
	text.WriteString(`"","scenario","quantity","truth","draw"` + "\n")
	shape, row := a["a_draws"].Shape, 0
	for i := range shape[2] {
		for d := range shape[1] {
			for s := shape[0] - 1; s >= 0; s-- {
				row++
				fmt.Fprintf(&text, "\"%d\",%d,\"a[%d]\",%v,%v\n", row, s+1, i+1, a["a_truth"].Values[s*shape[2]+i], a["a_draws"].Values[(s*shape[1]+d)*shape[2]+i])
			}
		}
	}
	return text.String()
}

func judged(t *testing.T, path, stdin string) *validate.Summary {
	t.Helper()
	results, err := Read(path, strings.NewReader(stdin))
	must(t, err)
	summary, err := validate.Run(t.Context(), results.Study(), validate.Options{})
	must(t, err)
	return summary
}

func TestVerdicts(t *testing.T) {
	moments := func(sd float64) archive {
		a := simulate(200, 0, 3, 0, 0)
		delete(a, "a_draws")
		a["a_mean"], a["a_sd"] = filled(0, 200, 3), filled(sd, 200, 3)
		for i, d := range a["data"].Values {
			a["a_mean"].Values[i] = d / 2
		}
		return a
	}
	sorted := simulate(100, 200, 1, 0.5, 0.5)
	for draws := range slices.Chunk(sorted["a_draws"].Values, 200) {
		slices.Sort(draws)
	}
	repeated := simulate(200, 40, 3, 0.5, 0.5)
	copy(repeated["a_draws"].Values[9*40*3:][:40*3], repeated["a_draws"].Values[8*40*3:])
	if s := judged(t, repeated.save(t), ""); s.Passed() || Undecided(s) {
		t.Errorf("a repeated answer is %s", s.Rows[0].Explanation)
	}
	for name, c := range map[string]struct {
		archive
		want              validate.Verdict
		passed, undecided bool
	}{
		"exact":              {simulate(200, 40, 3, 0.5, 0.5), validate.Calibrated, true, false},
		"narrow":             {simulate(200, 40, 3, 0.5, 0.2), validate.TooNarrow, false, false},
		"the prior":          {simulate(200, 40, 3, 0, 1), validate.MisusesData, false, false},
		"few":                {simulate(20, 40, 3, 0.5, 0.5), validate.Undecided, false, true},
		"exact moments":      {moments(math.Sqrt(0.5)), validate.Calibrated, true, false},
		"wide moments":       {moments(1.2), validate.TooWide, false, false},
		"chains never mixed": {sorted, "no verdict", false, false},
	} {
		s := judged(t, c.save(t), "")
		if s.Rows[0].Verdict != c.want || s.Passed() != c.passed || !c.passed && Undecided(s) != c.undecided {
			t.Errorf("%s: %s, with the gates %v", name, s.Rows[0].Explanation, s.Gates)
		}
	}
}

// Among 40 exact quantities, one is off by just enough to be rejected if it stood alone.
func TestRowsAndGatesAgreeAmongManyQuantities(t *testing.T) {
	const scenarios, shift = 100, 0.44
	many := archive{}
	for k := range 40 {
		name, truth := fmt.Sprint("q", k), filled(0, scenarios)
		for i := range truth.Values {
			truth.Values[i] = distuv.UnitNormal.Quantile((float64(i*37%scenarios) + 0.5) / scenarios)
		}
		many[name+"_truth"], many[name+"_mean"], many[name+"_sd"] = truth, filled(0, scenarios), filled(1, scenarios)
	}
	many["q0_mean"] = filled(shift, scenarios)
	alone := judged(t, archive{"q0_truth": many["q0_truth"], "q0_mean": many["q0_mean"], "q0_sd": many["q0_sd"]}.save(t), "")
	if alone.Passed() || !alone.Rows[0].Verdict.Rejected() {
		t.Errorf("alone it is %s", alone.Rows[0].Explanation)
	}
	if among := judged(t, many.save(t), ""); !among.Passed() || among.Rows[0].Verdict != validate.Calibrated {
		t.Errorf("among many it is %s, with the gates %v", among.Rows[0].Explanation, among.Gates[:2])
	}
}

func TestATableGivesTheRowsOfItsArrays(t *testing.T) {
	a := simulate(30, 10, 11, 0.5, 0.5) // a[10] must not come before a[2]
	delete(a, "data")
	if diff := cmp.Diff(judged(t, a.save(t), "").Rows, judged(t, "-", a.table()).Rows); diff != "" {
		t.Error(diff)
	}
}

func TestBadArraysAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(archive){
		"a_draws[2, 5, 1] is NaN":                  func(a archive) { a["a_draws"].Values[(2*10+5)*3+1] = math.NaN() },
		"a_truth[3, 2] is +Inf":                    func(a archive) { a["a_truth"].Values[11] = math.Inf(1) },
		"data[0, 1] is -Inf":                       func(a archive) { a["data"].Values[0], a["data"].Values[1] = math.NaN(), math.Inf(-1) },
		"but no a_truth":                           func(a archive) { delete(a, "a_truth") },
		"both b_mean and b_sd; not read: b_draw":   func(a archive) { a["b_truth"], a["b_draw"] = filled(0, 4), filled(0, 4, 10) },
		"a_draws beside a_mean":                    func(a archive) { a["a_mean"] = filled(0, 4, 3) },
		"(4, 3, 10), but a_truth calls for (4, dr": func(a archive) { a["a_draws"] = filled(0, 4, 3, 10) },
		"lay them end to end":                      func(a archive) { a["a_draws"] = filled(0, 4, 2, 10, 3) },
		"needs 8 draws":                            func(a archive) { a["a_draws"] = filled(0, 4, 7, 3) },
		"data has the shape (5, 3)":                func(a archive) { a["data"] = filled(0, 5, 3) },
		"data has the shape (), but":               func(a archive) { a["data"] = filled(0) },
		"(4, 0), and so is empty":                  func(a archive) { a["data"] = filled(0, 4, 0) },
		"seconds[0] is -1":                         func(a archive) { a["seconds"] = filled(-1, 4) },
		"but a_draws has 10 draws":                 func(a archive) { a["b_truth"], a["b_draws"] = filled(0, 4), filled(0, 4, 9) },
		"b_sd[0] is 0, where a positive":           func(a archive) { a["b_truth"], a["b_mean"], a["b_sd"] = filled(0, 4), filled(0, 4), filled(0, 4) },
		"b_sd has the shape (4, 2)":                func(a archive) { a["b_truth"], a["b_mean"], a["b_sd"] = filled(0, 4), filled(0, 4), filled(1, 4, 2) },
		"no NAME_truth":                            func(a archive) { clear(a); a["truth"] = filled(0, 4) },
	} {
		a := simulate(4, 10, 3, 0.5, 0.5)
		spoil(a)
		if _, err := Read(a.save(t), nil); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "results.npz: ") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAFlippedBitIsRefused(t *testing.T) {
	path := simulate(4, 100, 3, 0.5, 0.5).save(t)
	content, err := os.ReadFile(path)
	must(t, err)
	content[len(content)/2] ^= 1
	must(t, os.WriteFile(path, content, 0o666))
	if _, err := Read(path, nil); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("got %v", err)
	}
}

func TestBadTablesAreNamed(t *testing.T) {
	rows := func(scenario, quantity string, n int) (text string) {
		for k := range n {
			text += fmt.Sprintf("%s,%s,0.5,%d\n", scenario, quantity, k*k)
		}
		return text
	}
	const header = "scenario,quantity,truth,draw\n"
	good := header + rows("1", "mu", 8)
	for want, text := range map[string]string{
		"no column truth or draw":                                  "scenario,quantity,value\n1,mu,2\n",
		"two columns named draw":                                   "scenario,quantity,truth,draw,Draw\n1,mu,2,3,4\n",
		`line 10, column 3 ("truth"): "mu" has no truth in scenar`: good + "2,mu,NA,1\n",
		`line 10, column 4 ("draw"): "mu" has no draw`:             good + "1,mu,0.5,NaN\n",
		`"Inf" is not a finite number`:                             good + "1,mu,0.5,Inf\n",
		"is 0.6 here, and 0.5 on line 2":                           good + "1,mu,0.6,1\n",
		"the row has no scenario":                                  good + "NA,mu,0.5,1\n",
		`cannot be named ""`:                                       good + "1,,0.5,1\n",
		`scenario 1 has no rows of "nu"`:                           good + rows("2", "mu", 8) + rows("2", "nu", 8),
		`scenario 2 has 7 draws of "mu"`:                           good + rows("2", "mu", 7),
		`9 draws of "nu" and 8 of "mu"`:                            good + rows("1", "nu", 9),
		"must hold their values":                                   header + "1,a,0,1\n1,a,0,2\n1,a,0,3\n1,a,0,4\n1,a,0,5\n1,a,0,6\n1,a,0,7\n1,a,0,8\n",
	} {
		if _, err := Read("-", strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "--missing") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestIndexedLabelsMakeArrays(t *testing.T) {
	for labels, want := range map[string][]int{"mu": nil, "m[0] m[1]": {2}, "m[2,1] m[1,1] m[1,2] m[2,2]": {2, 2}, "m[1,1] m[2,1] m[2,2]": {3}, "m m[1]": {2}} {
		var components []component
		for label := range strings.FieldsSeq(labels) {
			components = append(components, parseComponent(label))
		}
		slices.SortFunc(components, component.compare)
		if got := shapeOf(components); !slices.Equal(got, want) {
			t.Errorf("%s have the shape %v, want %v", labels, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	a := simulate(2, 8, 2, 0.5, 0.5)
	content, err := os.ReadFile(a.save(f))
	must(f, err)
	f.Add(content)
	f.Add([]byte(a.table()))
	f.Fuzz(func(t *testing.T, content []byte) {
		path := filepath.Join(t.TempDir(), "results")
		must(t, os.WriteFile(path, content, 0o666))
		if _, err := Read(path, nil); err == nil {
			judged(t, path, "")
		}
	})
}

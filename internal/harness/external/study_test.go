package external_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/cli"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// writeStudy returns the path of a study, in a new folder, whose estimator "mine"
// is this binary. The settings may end with further tables.
func writeStudy(t *testing.T, manner, settings string) string {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "study.toml")
	text := fmt.Sprintf("study = { estimators = ['mine'], noise = [1], scenarios = 3 }\n[estimator.mine]\ncommand = [%q, 'serve', %q]\n%s\n", self, manner, settings)
	if !strings.Contains(settings, "[model") {
		text += "[model.field]\npixels = 2\n"
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, path string) *validate.Study {
	study, err := validate.LoadStudy(path)
	if err != nil {
		t.Fatal(err)
	}
	return study
}

func run(t *testing.T, study *validate.Study, workers int) *validate.Summary {
	summary, err := validate.Run(t.Context(), study, validate.Options{Workers: workers})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

// logs returns what each process in the folder was sent, by the name of its log.
func logs(dir string) map[string][]string {
	all := map[string][]string{}
	names, _ := filepath.Glob(filepath.Join(dir, "*.requests"))
	for _, name := range names {
		text, _ := os.ReadFile(name)
		all[filepath.Base(name)] = slices.Collect(strings.Lines(string(text)))
	}
	return all
}

func iftcheck(t *testing.T, args ...string) (status int, output string) {
	var out bytes.Buffer
	return cli.Run(t.Context(), args, nil, &out, &out), out.String()
}

func TestAFaultIsOneFailedRecord(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ manner, say, cause string }{
		{"crash", "", "ended (exit status 3) without an answer"},
		{"crash", `{"id": ID, "quan`, `ended (exit status 3) in the middle of the line "{\"id\": 2`},
		{"quit", "", "must go on until its stdin ends"},
		{"mute", "", "closed its stdout"},
		{"hang", "10%|#   ", `stray output, "10%|#"`},
		{"endless", `{"id": [`, "longer than the limit of 256 MB"},
		{"plain", `{"id": ID, "quantities": {"gain": {"mean": NaN, "sd": 1}}}` + "\n", "has NaN"},
		{"plain", `{"id": ID, "quantities": {"field": {"mean": [0], "sd": [1]}}}` + "\n", "field.mean has the wrong shape"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			t.Parallel()
			study := load(t, writeStudy(t, c.manner, fmt.Sprintf("options = { on = 2, say = %q }", c.say)))
			summary := run(t, study, 1)
			if len(summary.Failures) != 1 || summary.Passed() {
				t.Fatalf("the failures are %+v", summary.Failures)
			}
			f := summary.Failures[0]
			if f.Scenario != 2 || !strings.Contains(f.Cause, c.cause) || !strings.HasSuffix(f.Cause, "last words") || strings.Contains(f.Cause, "\x1b") {
				t.Errorf("scenario %d failed with %q", f.Scenario, f.Cause)
			}
			if started := len(logs(study.Dir)); started != 2 {
				t.Errorf("%d processes were started", started)
			}
		})
	}
}

func TestAHangEndsAtTheTimeLimit(t *testing.T) {
	t.Parallel()
	// The request is far larger than a pipe holds.
	for _, manner := range []string{"hang", "deaf"} {
		study := load(t, writeStudy(t, manner, "timeout = 0.1\noptions.on = 1\n[model.field]\npixels = 100"))
		failures := run(t, study, 2).Failures
		if len(failures) != 3 || !strings.Contains(failures[2].Cause, "no answer within the time limit of 100ms") {
			t.Errorf("%s: the failures are %+v", manner, failures)
		}
	}
}

func TestOneProcessServesEveryLevel(t *testing.T) {
	t.Parallel()
	study := load(t, writeStudy(t, "plain", "options.deep = { list = [1, 'two', true] }\n[design]\nmissing = [1]\nsigma = [1, 4]"))
	study.Noise = []float64{1, 0.5}
	summary := run(t, study, 1)
	if !summary.Passed() || summary.Rows[0].Seconds != 1234.5 {
		t.Errorf("passed %v, with %g seconds", summary.Passed(), summary.Rows[0].Seconds)
	}
	all := slices.Collect(maps.Values(logs(study.Dir)))
	if len(all) != 1 || len(all[0]) != 7 || all[0][6] != "end\n" {
		t.Fatalf("the processes got %q", all)
	}
	seeds := map[uint64]bool{}
	for i, line := range all[0][:6] {
		var r request
		var keys map[string]json.RawMessage
		json.Unmarshal([]byte(line), &r)
		json.Unmarshal([]byte(line), &keys)
		want := []string{"data", "id", "options", "protocol", "scenario", "seed"}
		if i%3 == 0 {
			want = slices.Insert(want, 2, "model")
			if noise := study.Noise[i/3]; r.Model == nil || r.Model.Kind != "scalar-gain" || !slices.Equal(r.Model.Sigma, []float64{noise, 4 * noise}) {
				t.Errorf("request %d has the model %+v", i+1, r.Model)
			}
		}
		seeds[r.Seed] = true
		if !slices.Equal(slices.Sorted(maps.Keys(keys)), want) || len(r.Data) != 2 || r.Data[0] == nil || r.Data[1] != nil ||
			string(keys["options"]) != `{"deep":{"list":[1,"two",true]}}` || len(seeds) != i+1 || string(keys["scenario"]) != fmt.Sprint(i%3+1) {
			t.Errorf("request %d is %s", i+1, line)
		}
	}
}

// The prior has uniform ranks once its chain is thinned, so it is not called too
// narrow. The data give it away.
func TestCorrelatedDrawsAreThinned(t *testing.T) {
	t.Parallel()
	study := load(t, writeStudy(t, "plain", ""))
	study.Scenarios, study.Noise = 100, []float64{0.1}
	verdicts := map[string]validate.Verdict{}
	for _, row := range run(t, study, 2).Rows {
		if row.Quantity != "gain" { // one number a scenario is too little to show it
			verdicts[row.Quantity] = row.Verdict
		} else if math.Abs(row.Coverage68-0.68) > 3*row.Coverage68SE {
			t.Errorf("the gain's coverage is %g", row.Coverage68)
		}
	}
	const misuse = validate.MisusesData
	if diff := cmp.Diff(map[string]validate.Verdict{"field": misuse, "response": misuse, "log-likelihood": validate.BiasedLow}, verdicts); diff != "" {
		t.Error(diff)
	}
	if started := len(logs(study.Dir)); started > 2 {
		t.Errorf("two workers started %d processes", started)
	}

	study = load(t, writeStudy(t, "plain", "min_ess = 400"))
	if failures := run(t, study, 1).Failures; len(failures) != 3 || failures[0].Status != "untrusted" {
		t.Errorf("the failures are %+v", failures)
	}
}

func TestThePriorsThatAreSentAreThoseDrawnFrom(t *testing.T) {
	t.Parallel()
	for _, spec := range []string{
		"[model.field]\npixels = 5\nsd = 2",
		"[model.field]\npositions = [3, 0, 3, 1]\nkernel = { kind = 'matern', nu = 1.5, length = 2 }",
		"[model.field]\npixels = 12\nkernel = { kind = 'squared-exponential', length = 20 }",
		"[model]\nkind = 'formula'\nresponse = 'a + b'\nfields.a = { shape = [2, 3] }\nfields.b = { shape = [2, 3], sd = 0.5 }",
		"[model]\nkind = 'response-matrix'\nmatrix = { rows = 2, row_correlation = 0.5 }\nfield.pixels = 3",
	} {
		study := load(t, writeStudy(t, "crash", "options.on = 1\n"+spec))
		study.Design.Noise = 1
		built, err := study.Build(study.Design)
		if err != nil {
			t.Fatal(err)
		}
		fitter, err := study.Prepare("mine", built, study.Design)
		if err != nil {
			t.Fatal(err)
		}
		rng := rand.New(rand.NewPCG(1, 1))
		_, err = fitter.Fit(t.Context(), built.Draw(rng).Data, rng)
		var r request
		for _, lines := range logs(study.Dir) {
			json.Unmarshal([]byte(lines[0]), &r)
		}
		if r.Model == nil {
			t.Fatalf("%s: %v", spec, err)
		}
		const draws = 20000
		truths := make([][]float64, draws)
		for k := range truths {
			truths[k] = built.Draw(rng).Truth
		}
		for _, q := range built.Layout() {
			if q.Derived || q.Scalar {
				continue
			}
			_, offset, _ := built.Layout().Find(q.Name)
			prior := r.Model.Priors[q.Name]
			for i := range q.Size {
				for j := range i + 1 {
					var x, y, xy float64
					for _, truth := range truths {
						a, b := truth[offset+i], truth[offset+j]
						x, y, xy = x+a/draws, y+b/draws, xy+a*b/draws
					}
					sent, scale := prior.Covariance[i][j], prior.Covariance[i][i]
					if factored := floats.Dot(prior.Factor[i], prior.Factor[j]); math.Abs(sent-(xy-x*y)) > 0.05*scale || math.Abs(sent-factored) > 1e-12*scale {
						t.Errorf("%s\n%s[%d][%d]: sent %g, factored %g, drawn %g", spec, q.Name, i, j, sent, factored, xy-x*y)
					}
				}
			}
		}
	}
}

// A prior that is not one fixed Gaussian is told by the spec alone.
func TestNoPriorIsSentThatDependsOnAScalar(t *testing.T) {
	t.Parallel()
	study := load(t, writeStudy(t, "crash", `options.on = 1
[model]
kind = "formula"
response = "k + a + b + c + d"
scalars = { k = { sd = 2 }, rho = { kind = "log-normal", sd = 0.2 } }
fields.a = { pixels = 3, sd = 0.5 }
fields.b = { pixels = 3, sd = "rho" }
fields.c = { pixels = 3, spectrum.knee = "rho" }
fields.d = { pixels = 3, kernel = { kind = "matern", nu = 1.5, length = "rho" } }`))
	study.Scenarios = 1
	run(t, study, 1)
	var r request
	var sent string
	for _, lines := range logs(study.Dir) {
		sent = lines[0]
	}
	if err := json.Unmarshal([]byte(sent), &r); err != nil {
		t.Fatal(err)
	}
	priors := r.Model.Priors
	if len(priors) != 2 || string(priors["k"].SD) != "2" || string(priors["a"].SD) != "0.5" || len(priors["a"].Factor) != 3 {
		t.Errorf("the priors are %+v", priors)
	}
	for _, want := range []string{`"sd":"rho"`, `"knee":"rho"`, `"length":"rho"`, `"kind":"log-normal"`} {
		if !strings.Contains(sent, want) {
			t.Errorf("the request lacks %s: %s", want, sent)
		}
	}
}

func TestBadSettingsStopTheStudyBeforeItStarts(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		`command = ["no-such-program"]`:           `:2: estimator.mine.command: there is no program "no-such-program" in PATH`,
		`command = ["./absent", "x"]`:             `there is no program`,
		`command = ["study.toml"]`:                `write "./study.toml"`,
		`command = "no-such-python my.py"`:        `no shell splits a command`,
		`command = []`:                            `list a program`,
		`kind = "command"`:                        `list a program`,
		"command = ['go']\ntimeout = 0":           `:3: estimator.mine.timeout: must be a positive`,
		"command = ['go']\nmin_ess = -1":          `min_ess: must be 0 or more`,
		"command = ['go']\noptions = { x = nan }": `:3: estimator.mine.options`,
	} {
		dir := t.TempDir()
		path, out := filepath.Join(dir, "study.toml"), filepath.Join(dir, "out")
		os.WriteFile(path, []byte("[estimator.mine]\n"+settings), 0o666)
		status, output := iftcheck(t, "validate", path, "--out", out)
		if _, err := os.Stat(out); status != 2 || !strings.Contains(output, want) || err == nil {
			t.Errorf("%s: status %d after %s", settings, status, output)
		}
	}
}

func TestOnlyFitsRunTheCommand(t *testing.T) {
	path := writeStudy(t, "plain", "options.tuning = [1, 2.5]")
	dir := filepath.Dir(path)
	t.Chdir(t.TempDir())
	starts := func(want, status int, args ...string) string {
		t.Helper()
		before := len(logs(dir))
		got, output := iftcheck(t, args...)
		if started := len(logs(dir)) - before; got != status || started != want {
			t.Errorf("%v started %d processes and gave status %d after\n%s", args, started, got, output)
		}
		return output
	}
	starts(1, 0, "validate", path, "--workers=1", "--shard=1/2", "--out=one")
	starts(1, 0, "validate", path, "--workers=1", "--shard=2/2", "--out=two")
	starts(0, 0, "merge", "one", "two", "--out=run")
	starts(0, 0, "report", "run")
	starts(0, 0, "compare", "run", "run")
	starts(0, 0, "validate", path, "--dry-run")
	// One fit confirms that the records are this code's.
	starts(1, 0, "validate", path, "--out=run")
	starts(1, 0, "validate", "run", "--out=run")
	starts(1, 0, "replay", "run", "--noise=1", "--scenario=2", "--estimator=mine")
	os.WriteFile("data.csv", []byte("d\n2\n4\n"), 0o666)
	// Its answer takes no notice of the data, which fit finds out.
	starts(1, 1, "fit", "data.csv", "--study", path, "--noise=1", "--estimator=mine", "--out=fit")

	text, _ := os.ReadFile(path)
	os.WriteFile(path, bytes.Replace(text, []byte("2.5"), []byte("3"), 1), 0o666)
	if output := starts(0, 2, "validate", path, "--out=run"); !strings.Contains(output, "estimator.mine.options.tuning") {
		t.Errorf("a changed option gave %s", output)
	}
}

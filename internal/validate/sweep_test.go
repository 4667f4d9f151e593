package validate_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime/metrics"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/validate"
)

const sweptStudy = `model.kind = "conjugate"
study = { noise = [0.5, 2], scenarios = 100, estimators = ["planted"] }
[sweep]
"model.pixels" = [2, 8]
estimator.planted.narrow = [1, 3]
`

func loadStudy(t testing.TB, text string) *validate.Study {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.toml")
	os.WriteFile(path, []byte(text), 0o666)
	study, err := validate.LoadStudy(path)
	if err != nil {
		t.Fatal(err)
	}
	return study
}

func TestASweepCrossesItsKeysAndGatesSelectByThem(t *testing.T) {
	t.Parallel()
	s := mustRun(t, loadStudy(t, sweptStudy+`
[[gate]]
name = "honest"
at = { "estimator.planted.narrow" = 1 }
calibrated = true
[[gate]]
name = "large"
at = { model.pixels = [8] }
calibrated = true`), validate.Options{})
	for _, row := range s.Rows {
		if narrow := row.At.Value("estimator.planted.narrow") == "3"; row.Quantity == "field" && (row.Verdict == validate.TooNarrow) != narrow {
			t.Errorf("at %s the field is %s", row.At, row.Verdict)
		}
	}
	if last := len(s.Gates) - 1; len(s.Fits) != 8 || !s.Gates[last-1].Passed || s.Gates[last].Passed {
		t.Errorf("%d settings, and the gates %+v", len(s.Fits), s.Gates)
	}
	if text := mustEncode(t, s); s.Format != 3 || !strings.Contains(text, `"at":{"estimator.planted.narrow":3,"model.pixels":8},"pixels":8`) {
		t.Errorf("format %d, with the rows %.300s", s.Format, text)
	}
	var out strings.Builder
	report.Terminal(&out, s)
	if text := strings.Join(strings.Fields(out.String()), " "); !strings.Contains(text, "holds at estimator.planted.narrow = 1; it stops holding at estimator.planted.narrow = 3") {
		t.Errorf("the report says: %s", text)
	}
}

func TestASweepResumesShardsReplaysAndCompares(t *testing.T) {
	t.Parallel()
	path, root := writeStudy(t, sweptStudy), t.TempDir()
	in := func(name string) string { return filepath.Join(root, name) }
	want := func(status int, words string, args ...string) {
		t.Helper()
		if got, text := command(t, args...); got != status || !strings.Contains(text, words) {
			t.Fatalf("%q: exit %d, want %d and %q in: %s", args, got, status, words, text)
		}
	}
	want(0, "", "validate", writeStudy(t, strings.Replace(sweptStudy, "[2, 8]", "[8]", 1)), "--out", in("whole"))
	want(0, "Reusing 400 of 800", "validate", path, "--out", in("whole"))
	want(0, "", "validate", path, "--shard=1/2", "--out", in("1"))
	want(0, "", "validate", path, "--shard=2/2", "--out", in("2"))
	want(0, "", "merge", in("1"), in("2"), "--out", in("merged"))
	if diff := cmp.Diff(records(t, in("whole")), records(t, in("merged"))); diff != "" {
		t.Errorf("the records differ:\n%s", diff)
	}
	want(0, "Compared 24 rows", "compare", in("whole"), in("merged"))
	replay := []string{"replay", in("merged"), "--noise=2", "--scenario=7", "--at=model.pixels=8"}
	want(2, "choose one with --at estimator.planted.narrow=VALUE", replay...)
	want(0, "matches the run's record", append(replay, "--at=estimator.planted.narrow=3")...)
	want(2, "sweep is", "validate", writeStudy(t, strings.Replace(sweptStudy, `"model.pixels"`, `"model.sd"`, 1)), "--out", in("whole"))
	want(0, "8 settings × 100 scenarios", "validate", path, "--dry-run", "--out", in("none"))
	if _, err := os.Stat(in("none")); err == nil {
		t.Error("a dry run made a folder")
	}
}

func TestBadSweepsAndTruthsAreRefusedByLine(t *testing.T) {
	t.Parallel()
	hundred := "[" + strings.Repeat("1,", 100) + "]"
	for lines, want := range map[string]string{
		`[sweep]|"model.field.sdd" = [1]`:                          `study.toml:2: model.field: unknown key "sdd"`,
		`[sweep]|"model.feld.sd" = [1]`:                            `study.toml:2: model: unknown key "feld"`,
		`[sweep]|"study.seed" = [1, 2]`:                            "study.toml:2: sweep.study.seed: a swept key lies below",
		`[sweep]|"design.pixels" = []`:                             "study.toml:2: sweep.design.pixels: list at least one",
		`[sweep]|"design.pixels" = [4, 4.0]`:                       "study.toml:2: sweep.design.pixels: the value 4 is listed twice",
		`[sweep]|"design.pixels" = [4, "x"]`:                       "study.toml:2: design.pixels: must be a whole number",
		`[sweep]|"design.pixels" = [4, 1000000]`:                   "study.toml:2: model.field: ",
		`[sweep]|"design.pixels" = [4, -1]`:                        "study.toml:2: ",
		`[sweep]|"design.pixels" = [4]|"model.field.sd" = [-1, 1]`: "study.toml:3: model.field.sd: ",
		`[sweep]|"model.field.sd" = [1, nan]`:                      "study.toml:2: sweep.model.field.sd: NaN is not",
		`[sweep]|"estimator.gibbs.tolerance" = [0.1, 7]`:           "study.toml:2: estimator.gibbs.tolerance: must lie",
		`[sweep]|"estimator.gibs.tolerance" = [0.1]`:               "study.toml:2: estimator.gibs: unknown estimator",
		`[sweep]|"truth.field.sd" = [1, -1]`:                       "study.toml:2: truth.field.sd: ",
		`[sweep]|a = ` + hundred + `|b = ` + hundred:               "study.toml:1: sweep: with the noise levels it makes 50000 settings",
		`[truth]|field.sdd = 2`:                                    `study.toml:2: truth.field: unknown key "sdd"`,
		`[truth]|field.pixels = 5`:                                 "study.toml:1: truth: the truth's field has 5 components",
		`[[gate]]|at = { "design.pixels" = 3 }|calibrated = true`:  "study.toml:2: gate.1.at: the study does not sweep",
	} {
		out := filepath.Join(t.TempDir(), "out")
		status, text := command(t, "validate", writeStudy(t, strings.ReplaceAll(lines, "|", "\n")), "--scenarios=1", "--out", out)
		if _, err := os.Stat(out); status != 2 || !strings.Contains(text, want) || err == nil {
			t.Errorf("%.60s: exit %d with %q, want %q and no folder", lines, status, text, want)
		}
	}
}

func TestAWrongModelIsToldFromAWrongEstimator(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := mustRun(t, loadStudy(t, `model.kind = "conjugate"
study = { noise = [2], estimators = ["exact", "same", "bold"] }
sweep."truth.sd" = [1, 2]
estimator.exact = { kind = "planted", role = "ground-truth" }
estimator.same = { kind = "planted" }
estimator.bold = { kind = "planted", narrow = 2 }`), validate.Options{Dir: dir})
	got := map[string]validate.Blame{}
	for _, row := range s.Rows {
		if row.Quantity == "field" && row.Blame != "" {
			got[row.Estimator+" "+row.At.Value("truth.sd")] = row.Blame
		}
	}
	want := map[string]validate.Blame{"bold 1": validate.BlameEstimator, "exact 2": validate.BlameModel, "same 2": validate.BlameModel, "bold 2": validate.BlameBoth}
	if diff := cmp.Diff(want, got); diff != "" || !s.Passed() {
		t.Errorf("gates %+v, blames (−want +got):\n%s", s.Gates, diff)
	}
	if _, text := command(t, "replay", dir, "--scenario=3", "--at=truth.sd=2"); !strings.Contains(text, "matches the run's record") {
		t.Error(text)
	}
}

func TestTheTruthMayHaveAnotherKernelOrLikelihood(t *testing.T) {
	t.Parallel()
	for _, truth := range []string{
		`fields.a.kernel.kind = "squared-exponential"`, `fields.a.spectrum.knee = 2`, `likelihood = "poisson"`,
	} {
		s := mustRun(t, loadStudy(t, `study = { noise = [1], scenarios = 2, estimators = ["map"] }
[model]
kind = "formula"
response = "exp(a)"
log_variance = "0"
fields.a = { pixels = 4, kernel = { kind = "matern", nu = 1.5, length = 2 } }
[truth]
`+truth), validate.Options{})
		if !s.Passed() || !s.Study.Misspecified {
			t.Errorf("%s: the gates are %+v", truth, s.Gates)
		}
	}
}

// BenchmarkSweep sets the time of a sweep of the default study over 100
// settings beside that of its fits alone and of as many runs without a sweep, and
// gives the size of its page and its heap.
func BenchmarkSweep(b *testing.B) {
	for _, points := range []int{2, 20} {
		b.Run(fmt.Sprint("settings=", 5*points), func(b *testing.B) {
			study := validate.DefaultStudy()
			study.Scenarios, study.Sweep = 20, validate.Sweep{}
			for k := range points {
				study.Sweep["model.gain.mean"] = append(study.Sweep["model.gain.mean"], fmt.Sprint(3+float64(k)/1000))
			}
			for b.Loop() {
				plain, start := validate.DefaultStudy(), time.Now()
				plain.Scenarios = study.Scenarios
				mustRun(b, plain, validate.Options{Workers: 1})
				unswept := time.Since(start).Seconds() * float64(points)
				dir, start, peak := b.TempDir(), time.Now(), uint64(0)
				heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
				s := mustRun(b, study, validate.Options{Dir: dir, Workers: 1, Progress: func(int, int) {
					metrics.Read(heap)
					peak = max(peak, heap[0].Value.Uint64())
				}})
				var page bytes.Buffer
				report.HTML(&page, s)
				whole, fits := time.Since(start).Seconds(), 0.0
				text, _ := os.ReadFile(recordsFile(dir))
				for line := range bytes.Lines(text) {
					var record struct{ Seconds float64 }
					json.Unmarshal(line, &record)
					fits += record.Seconds
				}
				b.ReportMetric(whole/fits, "×fits")
				b.ReportMetric(whole/unswept, "×unswept")
				b.ReportMetric(float64(page.Len())/1e6, "page-MB")
				b.ReportMetric(float64(peak)/1e6, "heap-MB")
			}
		})
	}
}

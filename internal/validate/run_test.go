package validate_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// countedStudy has two noise levels and two estimators, one of them random.
func countedStudy(fits *atomic.Int64) *validate.Study {
	count := func(context.Context) error { fits.Add(1); return nil }
	study := newStudy(20, map[string]planted{"truth": {Draws: 30, before: count}, "narrow": {Narrow: 2, Weights: true, before: count}})
	study.Noise = []float64{0.5, 2}
	return study
}

func recordsFile(dir string) string { return filepath.Join(dir, "records.jsonl") }

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func rewrite(t *testing.T, path string, change func([]byte) []byte) {
	t.Helper()
	if err := os.WriteFile(path, change(readFile(t, path)), 0o666); err != nil {
		t.Fatal(err)
	}
}

var timing = regexp.MustCompile(`"seconds":[^,]*,`)

// records returns a folder's records without their timings, sorted.
func records(t *testing.T, dir string) []string {
	t.Helper()
	return slices.Sorted(strings.Lines(string(timing.ReplaceAll(readFile(t, recordsFile(dir)), nil))))
}

func wantSameSummary(t *testing.T, want, got *validate.Summary) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(validate.Row{}, "Seconds"),
		cmpopts.IgnoreFields(validate.FitStats{}, "Seconds"), cmpopts.IgnoreFields(validate.Case{}, "Replay")); diff != "" {
		t.Errorf("the summaries differ (-want +got):\n%s", diff)
	}
}

func TestTheWayOfRunningChangesNoNumber(t *testing.T) {
	t.Parallel()
	var fits atomic.Int64
	unbroken := t.TempDir()
	want := mustRun(t, countedStudy(&fits), validate.Options{Dir: unbroken, Workers: 1})
	partly := func(change func(*validate.Study)) func(*testing.T, string) {
		return func(t *testing.T, dir string) {
			study := countedStudy(&fits)
			change(study)
			mustRun(t, study, validate.Options{Dir: dir})
		}
	}
	cut := func(change func([]byte) []byte) func(*testing.T, string) {
		return func(t *testing.T, dir string) {
			mustRun(t, countedStudy(&fits), validate.Options{Dir: dir})
			rewrite(t, recordsFile(dir), change)
		}
	}
	for _, test := range []struct {
		name    string
		before  func(*testing.T, string)
		newFits int64
	}{
		{"eight workers", func(*testing.T, string) {}, 80},
		{"nothing new", partly(func(*validate.Study) {}), 0},
		{"more scenarios", partly(func(s *validate.Study) { s.Scenarios = 15 }), 20},
		{"another level", partly(func(s *validate.Study) { s.Noise = []float64{2} }), 40},
		{"the ground truth added", partly(func(s *validate.Study) { s.Estimators = []string{"narrow"} }), 40},
		{"torn last line", cut(func(text []byte) []byte { return text[:len(text)-40] }), 1},
		{"zeros after a power cut", cut(func(text []byte) []byte { return append(text, "\x00\x00\n\x00"...) }), 0},
		{"a shard first", func(t *testing.T, dir string) {
			mustRun(t, countedStudy(&fits), validate.Options{Dir: dir, Shard: validate.Shard{Index: 2, Count: 4}})
		}, 60},
		{"interrupted", func(t *testing.T, dir string) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			study, left := countedStudy(&fits), 3
			study.Methods["narrow"] = validate.Method{Estimator: planted{Narrow: 2, Weights: true, before: func(ctx context.Context) error {
				left--
				if left == 0 {
					cancel()
				}
				return ctx.Err()
			}}}
			if _, err := validate.Run(ctx, study, validate.Options{Dir: dir, Workers: 1}); !errors.Is(err, context.Canceled) {
				t.Fatalf("the error is %v", err)
			}
			if s, err := validate.Summarize(t.Context(), dir); err != nil || s.Passed() {
				t.Errorf("an unfinished run passes, or has no summary: %v", err)
			}
		}, 76},
	} {
		t.Run(test.name, func(t *testing.T) {
			dir := t.TempDir()
			test.before(t, dir)
			fits.Store(0)
			wantSameSummary(t, want, mustRun(t, countedStudy(&fits), validate.Options{Dir: dir, Workers: 8}))
			if fits.Load() != test.newFits {
				t.Errorf("%d fits were computed, want %d", fits.Load(), test.newFits)
			}
			if diff := cmp.Diff(records(t, unbroken), records(t, dir)); diff != "" {
				t.Errorf("the records differ:\n%s", diff)
			}
			rebuilt, err := validate.Summarize(t.Context(), dir)
			if err != nil {
				t.Fatal(err)
			}
			wantSameSummary(t, want, rebuilt)
		})
	}
}

func TestAskingForLessLosesNothing(t *testing.T) {
	t.Parallel()
	var fits atomic.Int64
	dir := t.TempDir()
	whole := mustRun(t, countedStudy(&fits), validate.Options{Dir: dir, Workers: 1})
	less := countedStudy(&fits)
	less.Scenarios, less.Noise, less.Estimators = 7, []float64{2}, []string{"narrow"}
	wantSameSummary(t, mustRun(t, less, validate.Options{}), mustRun(t, less, validate.Options{Dir: dir}))

	// The settings of the estimator that was left out are still remembered.
	changed := countedStudy(&fits)
	changed.Methods["truth"] = validate.Method{Estimator: planted{Draws: 31}}
	_, err := validate.Run(t.Context(), changed, validate.Options{Dir: dir})
	wantError(t, err, "estimator.truth.draws is 30, not 31")

	fits.Store(0)
	wantSameSummary(t, whole, mustRun(t, countedStudy(&fits), validate.Options{Dir: dir}))
	if fits.Load() != 0 {
		t.Errorf("%d fits were computed again", fits.Load())
	}
}

func TestSeedsAndLevelsShareNoScenario(t *testing.T) {
	t.Parallel()
	seen := map[float64]string{}
	for seed := range int64(3) {
		study := newStudy(30, map[string]planted{"exact": {}})
		study.Seed = seed
		for _, noise := range []float64{1, 2} {
			for scenario := 1; scenario <= study.Scenarios; scenario++ {
				replay, err := study.Replay(t.Context(), noise, scenario, "exact")
				if err != nil {
					t.Fatal(err)
				}
				name, truth := fmt.Sprint(seed, noise, scenario), replay.Scenario.Truth[0]
				if other, ok := seen[truth]; ok {
					t.Errorf("scenarios %s and %s are the same", other, name)
				}
				seen[truth] = name
			}
		}
	}
}

func TestAnotherStudyIsRefused(t *testing.T) {
	t.Parallel()
	var fits atomic.Int64
	dir := t.TempDir()
	mustRun(t, countedStudy(&fits), validate.Options{Dir: dir})
	stored := func() [2]string {
		return [2]string{string(readFile(t, recordsFile(dir))), string(readFile(t, filepath.Join(dir, "run.json")))}
	}
	before := stored()
	for want, change := range map[string]func(*validate.Study, *validate.Options){
		"study.seed is 1, not 2":           func(s *validate.Study, _ *validate.Options) { s.Seed = 2 },
		"model.sd is 1, not 1.5":           func(s *validate.Study, _ *validate.Options) { s.Model = conjugate{Pixels: 4, SD: 1.5} },
		"design.missing is unset, not [1]": func(s *validate.Study, _ *validate.Options) { s.Design.Missing = []int{1} },
		"estimator.narrow.narrow is 2, not 3": func(s *validate.Study, _ *validate.Options) {
			s.Methods["narrow"] = validate.Method{Estimator: planted{Narrow: 3}}
		},
		"the shard is 1/1, not 1/2": func(_ *validate.Study, o *validate.Options) { o.Shard = validate.Shard{Index: 1, Count: 2} },
	} {
		study, options := countedStudy(&fits), validate.Options{Dir: dir}
		change(study, &options)
		_, err := validate.Run(t.Context(), study, options)
		wantError(t, err, want)
		if stored() != before {
			t.Fatalf("%s: the folder was changed", want)
		}
	}
}

func TestUnreadableFoldersAreRefused(t *testing.T) {
	t.Parallel()
	var fits atomic.Int64
	for _, test := range []struct{ file, old, new, want string }{
		{"run.json", `"format": 3`, `"format": 4`, "run.json has format 4"},
		{"run.json", `{`, `[`, "run.json is damaged"},
		{"records.jsonl", `"format":3`, `"format":4`, "records.jsonl:1 has format 4"},
		{"records.jsonl", `"status":"converged"`, `"status":7`, "is damaged; delete it"},
	} {
		dir := t.TempDir()
		mustRun(t, countedStudy(&fits), validate.Options{Dir: dir})
		rewrite(t, filepath.Join(dir, test.file), func(text []byte) []byte { return bytes.Replace(text, []byte(test.old), []byte(test.new), 1) })
		_, err := validate.Run(t.Context(), countedStudy(&fits), validate.Options{Dir: dir})
		wantError(t, err, test.want)
		_, err = validate.Summarize(t.Context(), dir)
		wantError(t, err, test.want)
	}
	dir := t.TempDir()
	if err := os.WriteFile(recordsFile(dir), []byte("somebody's own\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := validate.Run(t.Context(), countedStudy(&fits), validate.Options{Dir: dir})
	wantError(t, err, "no run.json")
}

func TestADamagedLineIsComputedAgain(t *testing.T) {
	t.Parallel()
	var fits atomic.Int64
	dir := t.TempDir()
	want := mustRun(t, countedStudy(&fits), validate.Options{Dir: dir})
	rewrite(t, recordsFile(dir), func(text []byte) []byte { return text[5:] })
	want.Notes = append(want.Notes, "Unreadable lines of records.jsonl were skipped: 1, the first being line 1.")
	wantSameSummary(t, want, mustRun(t, countedStudy(&fits), validate.Options{Dir: dir}))
}

func TestACancelledRunStillChecksItsFolder(t *testing.T) {
	t.Parallel()
	var fits atomic.Int64
	dir, study := t.TempDir(), countedStudy(&fits)
	mustRun(t, study, validate.Options{Dir: dir})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := validate.Run(ctx, study, validate.Options{Dir: dir}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	if s, err := validate.Summarize(t.Context(), dir); err != nil || !s.Passed() {
		t.Errorf("a finished run has become unfinished: %v", err)
	}
	study.Seed++
	_, err := validate.Run(ctx, study, validate.Options{Dir: dir})
	wantError(t, err, "study.seed")
}

func TestASecondRunIsLockedOut(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var second error
	mustRun(t, newStudy(1, map[string]planted{"exact": {before: func(ctx context.Context) error {
		_, second = validate.Run(ctx, newStudy(1, map[string]planted{"exact": {}}), validate.Options{Dir: dir})
		return nil
	}}}), validate.Options{Dir: dir})
	wantError(t, second, "in use by another run")
}

func TestAStudyTooLargeIsRefused(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "run")
	_, err := validate.Run(t.Context(), newStudy(10, map[string]planted{"huge": {bytes: 1e15}}), validate.Options{Dir: dir, Workers: 3})
	wantError(t, err, "on 3 workers needs about 3 PB", "fewer workers")
	if _, err := os.Stat(dir); err == nil {
		t.Error("the refused run left a folder")
	}
}

func TestWorstCaseIsTheWorst(t *testing.T) {
	t.Parallel()
	study := newStudy(60, map[string]planted{"exact": {}})
	var worst validate.Case
	for scenario := 1; scenario <= study.Scenarios; scenario++ {
		replay, err := study.Replay(t.Context(), 0.5, scenario, "exact")
		if err != nil {
			t.Fatal(err)
		}
		if replay.Case.Z > worst.Z {
			worst = replay.Case
		}
	}
	if diff := cmp.Diff([]validate.Case{worst}, mustRun(t, study, validate.Options{Workers: 4}).Worst); diff != "" || len(worst.Estimates) != 2 {
		t.Errorf("the worst case differs (-replayed +summarised):\n%s", diff)
	}
}

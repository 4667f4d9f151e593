package validate_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/system/version"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

func TestMergeRefusesAFolderWithOtherResults(t *testing.T) {
	t.Parallel()
	shard := func(index int, spoil func(*gaussian, *models.Result)) string {
		dir := t.TempDir()
		mustRun(t, newStudy(6, map[string]planted{"mine": {after: spoil}}), validate.Options{Dir: dir, Shard: validate.Shard{Index: index, Count: 2}})
		return dir
	}
	out, first := t.TempDir(), shard(1, nil)
	if _, err := validate.Merge(t.Context(), out, first, shard(2, nil)); err != nil {
		t.Fatal(err)
	}
	before := records(t, out)
	_, err := validate.Merge(t.Context(), out, first, shard(2, func(q *gaussian, _ *models.Result) { q.sd /= 9 }))
	wantError(t, err, "holds another result", "scenario 2 of mine")
	if diff := cmp.Diff(before, records(t, out)); diff != "" {
		t.Errorf("the refused merge changed the records:\n%s", diff)
	}
}

func TestAnInterruptedExtensionLeavesNoVerdict(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	fits, options := 0, validate.Options{Dir: t.TempDir(), Workers: 1}
	study := newStudy(3, map[string]planted{"mine": {before: func(context.Context) error {
		fits++
		if fits == 5 {
			cancel()
		}
		return nil
	}}})
	if err := report.Write(options.Dir, mustRun(t, study, options)); err != nil {
		t.Fatal(err)
	}
	study.Scenarios = 9
	if _, err := validate.Run(ctx, study, options); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	for _, name := range []string{"summary.json", "report.md", "report.html"} {
		if _, err := os.Stat(filepath.Join(options.Dir, name)); err == nil {
			t.Errorf("%s is left from the shorter run", name)
		}
	}
}

func TestTheFolderTellsNothingOfAScenarioThatIsBeingFitted(t *testing.T) {
	t.Parallel()
	dir, scenario := t.TempDir(), 0
	peek := planted{before: func(context.Context) error {
		scenario++
		for _, name := range []string{"worst.jsonl", "records.jsonl"} {
			if text, _ := os.ReadFile(filepath.Join(dir, name)); bytes.Contains(text, fmt.Appendf(nil, `"scenario":%d,`, scenario)) {
				t.Errorf("%s has scenario %d before its last fit", name, scenario)
			}
		}
		return nil
	}}
	mustRun(t, newStudy(5, map[string]planted{"first": {}, "peek": peek}), validate.Options{Dir: dir, Workers: 1})
}

func TestAnAbsurdTimeLeavesARunReadable(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	mustRun(t, newStudy(4, map[string]planted{"mine": {}}), validate.Options{Dir: dir})
	rewrite(t, recordsFile(dir), func(text []byte) []byte {
		return regexp.MustCompile(`"seconds":[^,]*`).ReplaceAll(text, []byte(`"seconds":1e308`))
	})
	if status, text := command(t, "report", dir); status != 0 {
		t.Errorf("exit %d: %s", status, text)
	}
}

func TestOtherKernelsAreNoted(t *testing.T) {
	t.Parallel()
	dir, path := t.TempDir(), writeStudy(t, "model.kind = 'conjugate'\nstudy = { noise = [1], estimators = ['planted'] }")
	command(t, "validate", path, "--scenarios=2", "--out", dir)
	rewrite(t, filepath.Join(dir, "run.json"), func(text []byte) []byte {
		return bytes.Replace(text, []byte(runtime.GOARCH+"/"), []byte("vax/"), 1)
	})
	if _, text := command(t, "replay", dir, "--scenario=1"); !strings.Contains(text, "and was vax/") {
		t.Errorf("the replay says: %s", text)
	}
	if _, text := command(t, "validate", path, "--scenarios=4", "--out", dir); !strings.Contains(text, "several kernel levels") {
		t.Errorf("the resumed run says: %s", text)
	}
}

func TestTheRecordsOfAnotherBuildOpenButAreNotMixed(t *testing.T) {
	t.Parallel()
	first, second := t.TempDir(), t.TempDir()
	path := writeStudy(t, "model.kind = 'conjugate'\nstudy = { noise = [1], scenarios = 2, estimators = ['planted'] }")
	command(t, "validate", path, "--shard=1/2", "--out", first)
	command(t, "validate", path, "--shard=2/2", "--out", second)
	rewrite(t, filepath.Join(first, "run.json"), func(text []byte) []byte {
		return bytes.ReplaceAll(text, []byte(version.String()), []byte("v0.0.1"))
	})
	for _, args := range [][]string{{"validate", path, "--out", first}, {"merge", first, second, "--out", t.TempDir()}} {
		if status, text := command(t, args...); status != 2 || !strings.Contains(text, "the build of iftcheck was") {
			t.Errorf("%s: exit %d: %s", args[0], status, text)
		}
	}
	if status, text := command(t, "report", first); status != 0 {
		t.Errorf("report: exit %d: %s", status, text)
	}
}

func TestTheLeadDoesNotBlameFewScenariosForAProvenFault(t *testing.T) {
	t.Parallel()
	path := writeStudy(t, "model.kind = 'conjugate'\nstudy = { noise = [1], scenarios = 20, estimators = ['planted'] }\nestimator.planted.prior_only = true\nestimator.planted.narrow = 9")
	if _, text := command(t, "validate", path); !strings.Contains(text, "The error bars of planted do not hold.") {
		t.Errorf("the report says: %s", text)
	}
}

func TestAnOperatorsFileCountsByItsContent(t *testing.T) {
	t.Parallel()
	const text = `study = { noise = [1], scenarios = 1, estimators = ["map"] }
model = { kind = "formula", response = "psf(a)", fields.a.shape = [3, 3], operators.psf = { kind = "convolution", file = "psf.csv" } }
truth.operators.psf.file = "true.csv"`
	out := t.TempDir()
	for _, c := range []struct {
		psf, truth string
		status     int
	}{{"1,2\n3,4", "1,1\n1,1", 0}, {"1,2\n3,4", "1,1\n1,1", 0}, {"1,2\n3,5", "1,1\n1,1", 2}, {"1,2\n3,4", "1,1\n1,2", 2}} {
		path := writeStudy(t, text)
		os.WriteFile(filepath.Join(filepath.Dir(path), "psf.csv"), []byte(c.psf), 0o666)
		os.WriteFile(filepath.Join(filepath.Dir(path), "true.csv"), []byte(c.truth), 0o666)
		if status, said := command(t, "validate", path, "--out", out); status != c.status {
			t.Errorf("%+v: exit %d: %s", c, status, said)
		}
	}
	if status, said := command(t, "replay", out, "--scenario=1"); status != 0 {
		t.Errorf("replay: exit %d: %s", status, said)
	}
}

package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models/formula"
)

// These tests hold the promise that what the releases wrote still opens whole. A
// later version may say more, so they ask only that all a release said is there.

var released = filepath.Join("testdata", "released")

func TestReleasedStudiesKeepTheirMeaning(t *testing.T) {
	t.Parallel()
	settings, err := txtar.ParseFile(filepath.Join(released, "settings.txtar"))
	if err != nil || len(settings.Files) == 0 {
		t.Fatalf("no settings: %v", err)
	}
	for _, want := range settings.Files {
		t.Run(want.Name, func(t *testing.T) {
			t.Parallel()
			if _, err := exec.LookPath("python3"); err != nil && bytes.Contains(want.Data, []byte("python3")) {
				t.Skip("skipped: the study needs python3")
			}
			study, err := validate.LoadStudy(filepath.Join(released, "studies", want.Name))
			if err != nil {
				t.Fatal(err)
			}
			var got bytes.Buffer
			if err := study.Write(&got); err != nil {
				t.Fatal(err)
			}
			for _, loss := range losses("", decoded(t, toml.Unmarshal, want.Data), decoded(t, toml.Unmarshal, got.Bytes())) {
				t.Error(loss)
			}
			if err := rehearse(study, validate.Options{}); err != nil {
				t.Errorf("it does not start: %v", err)
			}
		})
	}
}

// A releasedRun is a folder in testdata/released/runs, and how it was made.
type releasedRun struct {
	name, study, flags string
	scenarios          int
	// setting has the flags that choose one, and status is that of validate.
	setting string
	status  int
}

var releasedRuns = []releasedRun{
	{"scalar-gain", "default", "--pixels 4 --noise 0.3,3", 2, "--noise 0.3", 0},
	{"complex-gain", "complex-gain", "--pixels 4 --noise 3 --estimators gibbs,map", 2, "", 0},
	{"formula", "nonlinear", "--pixels 4 --noise 1 --estimators gibbs,gibbs-mix", 2, "", 0},
	{"poisson", "poisson-2d", "--estimators gibbs", 2, "", 0},
	{"response-matrix", "response-matrix", "--noise 1 --estimators gibbs,mcmc", 2, "", 0},
	{"failed", "failing", "", 2, "--noise 0.3", 1},
	releasedMerge,
	{"scalars", "scalars", "", 2, "", 0},
	{"every-estimator", "every-estimator", "", 1, "", 0},
	{"command", "command", "", 2, "", 0},
	{"swept", "swept", "", 2, "--at model.fields.f.kernel.length=3", 0},
	sweptMerge,
}

var (
	releasedMerge = releasedRun{"merged", "formula-gain", "--pixels 4 --noise 3 --estimators gibbs", 3, "", 0}
	sweptMerge    = releasedRun{"swept-merged", "swept", "", 2, "--at model.fields.f.kernel.length=1", 0}
)

func (r releasedRun) validate(out string, scenarios int, more ...string) []string {
	study := filepath.Join(released, "studies", r.study+".toml")
	return slices.Concat([]string{"validate", study, "--out", out, "--scenarios", fmt.Sprint(scenarios)}, strings.Fields(r.flags), more)
}

func TestReleasedRunsOpenWhole(t *testing.T) {
	t.Parallel()
	for _, run := range releasedRuns {
		t.Run(run.name, func(t *testing.T) {
			t.Parallel()
			dir := copyOfReleased(t, run.name)
			manifest, records := contents(t, dir, "run.json"), contents(t, dir, "records.jsonl")
			says(t, run.status, "An earlier release drew these scenarios", "report", dir)
			hasReleasedFigures(t, dir, run.name)
			if bytes.Contains(contents(t, dir, "summary.json"), []byte("iftcheck replay")) {
				t.Error("the report offers to replay a scenario that cannot be drawn again")
			}
			says(t, 0, "scenario by scenario", "compare", dir, dir)
			if _, err := exec.LookPath("python3"); err != nil && bytes.Contains(manifest, []byte("python3")) {
				t.Skip("skipped: the study needs python3")
			}
			says(t, 0, "drawn anew", append([]string{"replay", dir, "--scenario", "1"}, strings.Fields(run.setting)...)...)

			// The stored study is the model of the file that it came from, on other scenarios.
			fresh := filepath.Join(t.TempDir(), "fresh")
			says(t, run.status, "", "validate", dir, "--out", fresh)
			says(t, run.status, "Reusing", run.validate(fresh, run.scenarios)...)
			says(t, 3, "unpaired, as an earlier release drew other scenarios", "compare", dir, fresh)
			if fingerprint(t, dir) == fingerprint(t, fresh) {
				t.Error("runs with other scenarios share a fingerprint")
			}

			says(t, 2, "records of an earlier release", run.validate(dir, run.scenarios+1)...)
			if !bytes.Equal(records, contents(t, dir, "records.jsonl")) || !bytes.Equal(manifest, contents(t, dir, "run.json")) {
				t.Error("the stored run has changed")
			}
		})
	}
}

func fingerprint(t *testing.T, dir string) string {
	summary, err := validate.Summarize(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	return summary.Study.Fingerprint
}

func TestReleasedShardsMergeOnlyWithEachOther(t *testing.T) {
	t.Parallel()
	for prefix, run := range map[string]releasedRun{"shard-": releasedMerge, "swept-": sweptMerge} {
		root := t.TempDir()
		in := func(name string) string { return filepath.Join(root, name) }
		first, second := copyOfReleased(t, prefix+"1"), copyOfReleased(t, prefix+"2")
		says(t, 0, "", "merge", first, second, "--out", in("merged"))
		hasReleasedFigures(t, in("merged"), run.name)
		for line := range bytes.Lines(slices.Concat(contents(t, in("merged"), "records.jsonl"), contents(t, in("merged"), "worst.jsonl"))) {
			if decoded(t, json.Unmarshal, line)["format"] != 3.0 {
				t.Errorf("merge wrote %s", line)
			}
		}
		says(t, 2, "records of an earlier release", run.validate(in("merged"), run.scenarios+1)...)

		const foreign = "the release that drew the scenarios"
		says(t, 0, "", run.validate(in("new"), run.scenarios, "--shard", "2/2")...)
		says(t, 2, foreign, "merge", first, in("new"), "--out", in("mixed"))
		says(t, 2, foreign, "merge", first, second, "--out", in("new"))
	}
}

func TestStudiesThatAReleaseSavedKeepTheirScalars(t *testing.T) {
	t.Parallel()
	saved := filepath.Join(released, "saved")
	for _, name := range []string{"fit.toml", "study.toml"} {
		study, err := validate.LoadStudy(filepath.Join(saved, name))
		if err != nil {
			t.Fatal(err)
		}
		fields := study.Model.(*formula.Spec).Fields
		if f, g := fields["f"], fields["g"]; f.SD != "alpha" || f.Kernel.Length != "rho" || g.Spectrum.Knee != "bend" {
			t.Errorf("%s has sd %v, length %v and knee %v", name, f.SD, f.Kernel.Length, g.Spectrum.Knee)
		}
		says(t, 0, "rho", "validate", filepath.Join(saved, name), "--scenarios", "1", "--estimators", "map")
	}
	says(t, 0, "rho", "fit", filepath.Join(saved, "data.csv"), "--study", filepath.Join(saved, "study.toml"), "--estimator", "map")
}

func hasReleasedFigures(t *testing.T, dir, name string) {
	t.Helper()
	want := decoded(t, json.Unmarshal, contents(t, released, "figures", name+".json"))
	for _, loss := range losses("summary", want, decoded(t, json.Unmarshal, contents(t, dir, "summary.json"))) {
		t.Error(loss)
	}
}

// losses lists what want has and got lacks. Tables may have gained keys, and lists
// of tables entries, in any order.
func losses(path string, want, got any) (lost []string) {
	switch want := want.(type) {
	case map[string]any:
		table, _ := got.(map[string]any)
		for key, value := range want {
			lost = append(lost, losses(path+"."+key, value, table[key])...)
		}
		return lost
	case []any:
		list, _ := got.([]any)
		for i, value := range want {
			at := fmt.Sprintf("%s[%d]", path, i)
			if _, isTable := value.(map[string]any); isTable && len(list) > 0 {
				var each [][]string
				for _, entry := range list {
					each = append(each, losses(at, value, entry))
				}
				lost = append(lost, slices.MinFunc(each, func(a, b []string) int { return len(a) - len(b) })...)
			} else if len(list) == len(want) {
				lost = append(lost, losses(at, value, list[i])...)
			} else {
				return []string{fmt.Sprintf("%s has %d entries, and had %d", path, len(list), len(want))}
			}
		}
		return lost
	case float64:
		const rounding = 1e-9 // the figures are sums over the stored records
		if x, ok := got.(float64); ok && math.Abs(x-want) <= rounding*(1+math.Abs(want)) {
			return nil
		}
	default:
		if want == got {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %v, and was %v", path, got, want)}
}

func copyOfReleased(t *testing.T, name string) string {
	dir := filepath.Join(t.TempDir(), name)
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(released, "runs", name))); err != nil {
		t.Fatal(err)
	}
	return dir
}

// says runs a command line, and demands its status and some words of its output.
func says(t *testing.T, status int, words string, args ...string) {
	t.Helper()
	var out bytes.Buffer
	got := Run(t.Context(), args, nil, &out, &out)
	if got != status || !strings.Contains(strings.Join(strings.Fields(out.String()), " "), words) {
		t.Fatalf("%v: status %d, want %d and %q, after\n%s", args, got, status, words, &out)
	}
}

func contents(t *testing.T, elem ...string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(elem...))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func decoded(t *testing.T, unmarshal func([]byte, any) error, text []byte) (table map[string]any) {
	t.Helper()
	if err := unmarshal(text, &table); err != nil || len(table) == 0 {
		t.Fatalf("got %d keys and the error %v", len(table), err)
	}
	return table
}

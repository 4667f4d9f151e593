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
)

// These tests hold the promise that what the release wrote still opens whole. A
// later version may say more, so they ask only that all the release said is there.

var released = filepath.Join("testdata", "released")

func TestReleasedStudiesKeepTheirMeaning(t *testing.T) {
	settings, err := txtar.ParseFile(filepath.Join(released, "settings.txtar"))
	if err != nil || len(settings.Files) == 0 {
		t.Fatalf("no settings: %v", err)
	}
	for _, want := range settings.Files {
		t.Run(want.Name, func(t *testing.T) {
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
	// noise is one of its levels, and status that of validate.
	noise  string
	status int
}

var releasedRuns = []releasedRun{
	{"scalar-gain", "default", "--pixels 4 --noise 0.3,3", 2, "0.3", 0},
	{"complex-gain", "complex-gain", "--pixels 4 --noise 3 --estimators gibbs,map", 2, "3", 0},
	{"formula", "nonlinear", "--pixels 4 --noise 1 --estimators gibbs,gibbs-mix", 2, "1", 0},
	{"poisson", "poisson-2d", "--estimators gibbs", 2, "", 0},
	{"response-matrix", "response-matrix", "--noise 1 --estimators gibbs,mcmc", 2, "1", 0},
	{"failed", "failing", "", 2, "0.3", 1},
	releasedMerge,
}

var releasedMerge = releasedRun{"merged", "formula-gain", "--pixels 4 --noise 3 --estimators gibbs", 3, "3", 0}

func (r releasedRun) validate(out string, scenarios int, more ...string) []string {
	study := filepath.Join(released, "studies", r.study+".toml")
	return slices.Concat([]string{"validate", study, "--out", out, "--scenarios", fmt.Sprint(scenarios)}, strings.Fields(r.flags), more)
}

func TestReleasedRunsOpenWhole(t *testing.T) {
	for _, run := range releasedRuns {
		t.Run(run.name, func(t *testing.T) {
			dir := copyOfReleased(t, run.name)
			records := contents(t, dir, "records.jsonl")
			exits(t, []int{0, run.status}, "report", dir)
			hasReleasedFigures(t, dir, run.name)

			replay := []string{"replay", dir, "--scenario", "2", "--estimator", "gibbs"}
			if run.noise != "" {
				replay = append(replay, "--noise", run.noise)
			}
			const want = "Status: converged"
			if out := exits(t, []int{0}, replay...); !strings.Contains(out, want) {
				t.Errorf("the replay does not say %q:\n%s", want, out)
			}

			exits(t, []int{run.status}, run.validate(dir, run.scenarios)...)
			hasReleasedFigures(t, dir, run.name)
			if !bytes.Equal(records, contents(t, dir, "records.jsonl")) {
				t.Error("going on with a finished run changed its records")
			}

			// Rows that the release did not have leave a comparison unable to tell.
			fresh := filepath.Join(t.TempDir(), "fresh")
			exits(t, []int{run.status}, run.validate(fresh, run.scenarios)...)
			if out := exits(t, []int{0, 3}, "compare", copyOfReleased(t, run.name), fresh); !strings.Contains(out, "scenario by scenario") {
				t.Errorf("the scenarios were not taken for the same:\n%s", out)
			}

			exits(t, []int{run.status}, run.validate(dir, run.scenarios+1)...)
			extended, lines := contents(t, dir, "records.jsonl"), bytes.Count(records, []byte("\n"))
			if !bytes.HasPrefix(extended, records) || bytes.Count(extended, []byte("\n")) != lines+lines/run.scenarios {
				t.Errorf("one more scenario turned the %d records into\n%s", lines, extended)
			}
		})
	}
}

func TestReleasedShardsMerge(t *testing.T) {
	first, merged := copyOfReleased(t, "shard-1"), filepath.Join(t.TempDir(), "merged")
	exits(t, []int{0}, "merge", first, copyOfReleased(t, "shard-2"), "--out", merged)
	hasReleasedFigures(t, merged, "merged")

	// A study may be finished by a later version than began it.
	second, mixed := filepath.Join(t.TempDir(), "second"), filepath.Join(t.TempDir(), "mixed")
	exits(t, []int{0}, releasedMerge.validate(second, releasedMerge.scenarios, "--shard", "2/2")...)
	exits(t, []int{0}, "merge", first, second, "--out", mixed)
	if got := bytes.Count(contents(t, mixed, "records.jsonl"), []byte("\n")); got != releasedMerge.scenarios {
		t.Errorf("got %d records, want %d", got, releasedMerge.scenarios)
	}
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

// exits runs a command line, demands one of the statuses, and returns the output on one line.
func exits(t *testing.T, statuses []int, args ...string) string {
	t.Helper()
	var out, errs bytes.Buffer
	if got := Run(t.Context(), args, nil, &out, &errs); !slices.Contains(statuses, got) {
		t.Fatalf("%v: status %d, want one of %v, after\n%s%s", args, got, statuses, &out, &errs)
	}
	return strings.Join(strings.Fields(out.String()), " ")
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

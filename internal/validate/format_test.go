package validate_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// storedRun was written by
//
//	iftcheck validate --pixels 3 --noise 1 --scenarios 3 --out DIR
//
// and its rows.json holds some keys of that summary's rows. Users keep such
// folders, so a change that fails these tests needs a new format, not new files.
var storedRun = filepath.Join("testdata", "format1")

// storedDigits allows for the seven digits of a stored figure.
var storedDigits = cmpopts.EquateApprox(1e-6, 1e-12)

func TestAStoredRunGivesItsSummary(t *testing.T) {
	t.Parallel()
	summary, err := validate.Summarize(t.Context(), storedRun)
	if err != nil {
		t.Fatal(err)
	}
	var want []map[string]any
	var got struct{ Rows []map[string]any }
	if err := json.Unmarshal(readFile(t, filepath.Join(storedRun, "rows.json")), &want); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(mustEncode(t, summary)), &got); err != nil || len(got.Rows) != len(want) {
		t.Fatalf("%d rows, want %d; error %v", len(got.Rows), len(want), err)
	}
	for i, row := range want {
		for key, value := range row {
			if now, ok := got.Rows[i][key]; !ok || !cmp.Equal(value, now, storedDigits) {
				t.Errorf("row %d: %s is %v, want %v", i, key, now, value)
			}
		}
	}
	if !summary.Passed() || len(summary.Worst) != 4 {
		t.Errorf("%d worst cases, and the gates %+v", len(summary.Worst), summary.Gates)
	}
}

// A later release has settings that the stored run lacks, and may have lost some that it has.
func TestStoredSettingsNeedNotBeThoseOfToday(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(storedRun)); err != nil {
		t.Fatal(err)
	}
	rewrite(t, filepath.Join(dir, "run.json"), func(text []byte) []byte {
		return []byte(strings.NewReplacer("max_iterations", "former_key", "scalar-gain", "former-model").Replace(string(text)))
	})
	if _, err := validate.LoadStudy(dir); err == nil {
		t.Fatal("the study can still be built")
	}
	merged := filepath.Join(t.TempDir(), "merged")
	for _, args := range [][]string{{"report", dir}, {"merge", dir, "--out", merged}, {"compare", dir, merged}} {
		if status, output := command(t, args...); status != 0 {
			t.Errorf("%s: exit %d: %s", args[0], status, output)
		}
	}
}

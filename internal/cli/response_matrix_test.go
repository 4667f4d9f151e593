package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// The matrices of each reference case are pasted into a study, as the manual says.
func TestFitMatchesResponseMatrixReferences(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testfiles.Shared(t, "reference", "response-matrix"), "*.json"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { fitResponseMatrixReference(t, path) })
	}
}

func fitResponseMatrixReference(t *testing.T, path string) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var c struct {
		Mean    json.RawMessage `json:"r_mean"`
		R, A, N json.RawMessage
		D       []json.Number
		Gibbs   struct {
			Energy     float64
			Mean       []float64
			Covariance [][]float64
		}
	}
	text, err := os.ReadFile(path)
	must(err)
	must(json.Unmarshal(text, &c))
	study := filepath.Join(t.TempDir(), "study.toml")
	must(os.WriteFile(study, fmt.Appendf(nil, `[model]
kind = "response-matrix"
matrix.mean = %s
matrix.covariance = %s
field.covariance = %s
noise.covariance = %s
`, c.Mean, c.R, c.A, c.N), 0o666))
	data := "d\n"
	for _, d := range c.D {
		data += d.String() + "\n"
	}

	var stdout, stderr strings.Builder
	if status := Run(t.Context(), []string{"fit", "-", "--study", study, "--json", "--estimator", "gibbs", "--unchecked"}, strings.NewReader(data), &stdout, &stderr); status != 0 {
		t.Fatalf("exit status %d: %s", status, &stderr)
	}
	var got struct {
		Energy     float64
		Quantities struct{ Matrix, Field struct{ Mean, SD []float64 } }
	}
	must(json.Unmarshal([]byte(stdout.String()), &got))

	const energyTolerance, momentTolerance = 1e-6, 1e-4 // as the cases state
	if math.Abs(got.Energy-c.Gibbs.Energy) > energyTolerance {
		t.Errorf("energy %v, want %v", got.Energy, c.Gibbs.Energy)
	}
	q := got.Quantities
	mean, sd := slices.Concat(q.Matrix.Mean, q.Field.Mean), slices.Concat(q.Matrix.SD, q.Field.SD)
	for k, want := range c.Gibbs.Mean {
		if variance := c.Gibbs.Covariance[k][k]; max(math.Abs(mean[k]-want), math.Abs(sd[k]*sd[k]-variance)) > momentTolerance {
			t.Errorf("unknown %d is %v ± %v, want %v ± %v", k, mean[k], sd[k], want, math.Sqrt(variance))
		}
	}
}

package unknownmatrix

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
)

func TestReferenceOptima(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testfiles.Shared(t, "reference", "response-matrix"), "*.json"))
	if len(paths) == 0 {
		t.Fatal("no reference case")
	}
	symmetric := func(rows [][]float64) *mat.SymDense { return mat.NewSymDense(len(rows), slices.Concat(rows...)) }
	for _, path := range paths {
		var c struct {
			Mean    [][]float64 `json:"r_mean"`
			R, A, N [][]float64
			D       []float64
			Gibbs   struct {
				Energy     float64
				Mean       []float64
				Covariance [][]float64
			}
		}
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(text, &c); err != nil {
			t.Fatal(err)
		}
		m, err := NewModel(Priors{Mean: mat.NewDense(len(c.N), len(c.A), slices.Concat(c.Mean...)), R: symmetric(c.R), A: symmetric(c.A), N: symmetric(c.N)})
		if err != nil {
			t.Fatal(err)
		}
		result := fit(t, m.GibbsFitter(1e-6, 200), c.D)
		if result.Status != models.Converged || math.Abs(result.Energy-c.Gibbs.Energy) > 1e-6 {
			t.Fatalf("%s: %s with G = %v, want %v", path, result.Status, result.Energy, c.Gibbs.Energy)
		}
		mean, covariance := result.Posterior.(*approximation).q.inFull()
		if !floats.EqualApprox(mean, c.Gibbs.Mean, 1e-4) || !mat.EqualApprox(covariance, symmetric(c.Gibbs.Covariance), 1e-4) {
			t.Errorf("%s: mean %v and covariance\n%.5f", path, mean, mat.Formatted(covariance))
		}
	}
}

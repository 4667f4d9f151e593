package replayfiles_test

import (
	"bytes"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/replayfiles"
	"github.com/iftcheck/iftcheck/internal/cli"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

func TestFitRepeatsTheReplayOfEachShippedStudy(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob(filepath.Join(testfiles.Root(), "studies", "*.toml"))
	if len(paths) == 0 {
		t.Fatal("there are no studies")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			study, err := validate.LoadStudy(path)
			if err != nil {
				t.Fatal(err)
			}
			points, err := study.Points()
			if err == nil {
				study, err = study.At(points[0])
			}
			if err != nil {
				t.Fatal(err)
			}
			// A replay needs no large image, on which map does not converge with a free spectrum.
			if spec, ok := study.Model.(*formula.Spec); ok && len(spec.Operators) > 0 && spec.Fields["a"] != nil && len(spec.Fields["a"].Shape) == 2 {
				const side = 12
				study.Design.Shape = []int{side, side}
				study.Design.Missing = slices.DeleteFunc(study.Design.Missing, func(i int) bool { return i >= side*side })
			}
			wantSameFit(t, study)
		})
	}
}

func TestFitRepeatsTheReplayOfADesign(t *testing.T) {
	t.Parallel()
	for name, design := range map[string]models.Design{
		"gaps and errors": {Pixels: 5, Sigma: []float64{1, 2, 1, 3, 1}, Missing: []int{0, 4}},
		"one pixel":       {Pixels: 1},
		"map":             {Shape: []int{3, 4}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			study := validate.DefaultStudy()
			study.Design = design
			wantSameFit(t, study)
		})
	}
}

// wantSameFit compares the energies of map, which depend on the data, the noise
// levels and the whole prior.
func wantSameFit(t *testing.T, study *validate.Study) {
	replay, err := study.Replay(t.Context(), 0.5, 1, "map")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := replayfiles.Scenario(dir, study, replay); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr bytes.Buffer
	args := []string{"fit", filepath.Join(dir, "data.csv"), "--study", filepath.Join(dir, "study.toml"), "--json", "--estimator", "map", "--unchecked"}
	// Data from a truth apart from the model may contradict it.
	if status := cli.Run(t.Context(), args, nil, &stdout, &stderr); status != 0 && !strings.Contains(stderr.String(), "does not describe") {
		t.Fatalf("exit status %d: %s", status, &stderr)
	}
	var fit struct{ Energy float64 }
	if err := json.Unmarshal(stdout.Bytes(), &fit); err != nil {
		t.Fatal(err)
	}
	if math.Abs(fit.Energy-replay.Result.Energy) > 1e-6 {
		t.Errorf("fit has the energy %v, and the replay %v", fit.Energy, replay.Result.Energy)
	}
}

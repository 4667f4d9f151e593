package compare

import (
	"context"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/validate"
)

// A Run is one side of a comparison.
type Run struct {
	Summary *validate.Summary
	// Scores has an entry for each row of Summary.
	Scores []validate.Scores
	// Settings holds what the scenarios depend on, by key in the study file.
	Settings store.Identity
}

// Load reads the records of a run's folder.
func Load(ctx context.Context, dir string) (*Run, error) {
	summary, err := validate.Summarize(ctx, dir)
	if err != nil {
		return nil, err
	}
	scores, err := validate.ReadScores(ctx, dir)
	if err != nil {
		return nil, err
	}
	if len(scores) != len(summary.Rows) {
		return nil, fmt.Errorf("%s changed while it was being read", dir)
	}
	var manifest struct {
		Settings store.Identity `json:"settings"`
	}
	err = store.ReadManifest(dir, &manifest)
	return &Run{summary, scores, manifest.Settings.Canonical(summary.Study.Pixels)}, err
}

// modelChanges words each setting but the seed in which two runs differ.
func modelChanges(old, next *Run) []string {
	var changes []string
	for _, d := range old.Settings.Differences(next.Settings) {
		if d.Key != store.SeedKey {
			changes = append(changes, fmt.Sprintf("%s was %s and is %s", d.Key, d.Own, d.Other))
		}
	}
	return changes
}

// partial reports whether the run lacks fits that its study asks for.
func (r *Run) partial() bool {
	return slices.ContainsFunc(r.Summary.Fits, func(f validate.FitStats) bool { return f.Scenarios < r.Summary.Study.Scenarios })
}

// A side is one row of one run.
type side struct {
	*validate.Row
	scores *validate.Scores
}

// find returns the run's counterpart of another run's row.
func (r *Run) find(like *validate.Row) (side, bool) {
	for i := range r.Summary.Rows {
		if row := &r.Summary.Rows[i]; row.Noise == like.Noise && row.Estimator == like.Estimator && row.Quantity == like.Quantity {
			return side{row, &r.Scores[i]}, true
		}
	}
	return side{}, false
}

// lacks names the rows of another run that r does not have, as briefly as it can.
func (r *Run) lacks(other *Run) []string {
	var names []string
	for i, row := range other.Summary.Rows {
		if _, ok := r.find(&other.Summary.Rows[i]); ok {
			continue
		}
		name := fmt.Sprintf("the %s of %s", row.Quantity, row.Estimator)
		if !slices.Contains(r.Summary.Study.Estimators, row.Estimator) {
			name = "the estimator " + row.Estimator
		} else if !slices.Contains(r.Summary.Study.Noise, row.Noise) {
			name = "σ = " + display.Exact(row.Noise)
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

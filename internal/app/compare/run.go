package compare

import (
	"context"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A Run is one side of a comparison.
type Run struct {
	Summary *validate.Summary
	// Scores has an entry for each row of Summary.
	Scores []validate.Scores
	// Settings holds what the scenarios depend on, by key in the study file.
	Settings store.Identity

	index map[rowKey]side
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
	return &Run{Summary: summary, Scores: scores, Settings: manifest.Settings.Canonical(summary.Study.Pixels)}, err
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
	key := func(row *validate.Row) rowKey { return rowKey{fitKey{row.Noise, row.At, row.Estimator}, row.Quantity} }
	if r.index == nil {
		r.index = map[rowKey]side{}
		for i := range r.Summary.Rows {
			r.index[key(&r.Summary.Rows[i])] = side{&r.Summary.Rows[i], &r.Scores[i]}
		}
	}
	found, ok := r.index[key(like)]
	return found, ok
}

type rowKey struct {
	fitKey
	quantity string
}

func pointLabel(at validate.At) string {
	return validate.Description{NoiseIs: validate.NoiseUnused}.Label(0, at)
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
		} else if row.At != "" && !slices.ContainsFunc(r.Summary.Study.Sweep, func(p validate.Point) bool { return p.At == row.At }) {
			name = pointLabel(row.At)
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

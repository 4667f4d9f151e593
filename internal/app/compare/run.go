package compare

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A run is one side of a comparison.
type run struct {
	*validate.StoredRun
	index map[rowKey]side
}

func newRun(stored *validate.StoredRun) *run {
	r := &run{stored, map[rowKey]side{}}
	for i := range r.Summary.Rows {
		row := &r.Summary.Rows[i]
		r.index[keyOf(row)] = side{row, &r.Scores[i]}
	}
	return r
}

// modelChanges words each setting but the seed in which two runs differ.
func modelChanges(old, next *run) []string {
	var changes []string
	for _, d := range old.Settings.Differences(next.Settings) {
		if d.Key != store.SeedKey {
			changes = append(changes, fmt.Sprintf("%s was %s and is %s", d.Key, d.Own, d.Other))
		}
	}
	return changes
}

// partial reports whether the run lacks fits that its study asks for.
func (r *run) partial() bool {
	return slices.ContainsFunc(r.Summary.Fits, func(f validate.FitStats) bool { return f.Scenarios < r.Summary.Study.Scenarios })
}

// A side is one row of one run.
type side struct {
	*validate.Row
	scores *validate.Scores
}

type rowKey struct {
	fitKey
	quantity string
}

func keyOf(row *validate.Row) rowKey {
	return rowKey{fitKey{row.Noise, row.At, row.Estimator}, row.Quantity}
}

func pointLabel(at validate.At) string {
	return validate.Description{NoiseIs: validate.NoiseUnused}.Label(0, at)
}

// lacks names the rows of another run that r does not have, as briefly as it can.
func (r *run) lacks(other *run) []string {
	var names []string
	for _, row := range other.Summary.Rows {
		if _, ok := r.index[keyOf(&row)]; ok {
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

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
	*validate.StoredRun
	Times []validate.Times
}

// Read reads the run in a folder.
func Read(ctx context.Context, dir string) (*Run, error) {
	stored, err := validate.ReadRun(ctx, dir)
	if err != nil {
		return nil, err
	}
	times, err := validate.ReadTimes(ctx, dir)
	return &Run{stored, times}, err
}

// A run is a Run arranged for looking things up.
type run struct {
	*Run
	index map[rowKey]side
	cells map[store.Cell]bool
	times map[store.Cell]validate.Times
}

func newRun(read *Run) *run {
	r := &run{read, map[rowKey]side{}, map[store.Cell]bool{}, map[store.Cell]validate.Times{}}
	for _, times := range r.Times {
		r.times[times.Cell] = times
	}
	for i := range r.Summary.Rows {
		row := &r.Summary.Rows[i]
		r.index[keyOf(row)] = side{row, &r.Scores[i]}
		r.cells[cellOf(row)] = true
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
	store.Cell
	quantity string
}

func keyOf(row *validate.Row) rowKey {
	return rowKey{cellOf(row), row.Quantity}
}

func cellOf(row *validate.Row) store.Cell {
	return store.Cell{Setting: store.Setting{Noise: row.Noise, At: row.At}, Estimator: row.Estimator}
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

package validate

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// A small plot can show about casePoints on a line, or caseSide² on a map.
	casePoints        = 256
	caseSide          = 48
	casesPerEstimator = 2
)

// worseFirst orders cases, and breaks ties so that the order of the fits does not matter.
func worseFirst(a, b Case) int {
	return cmp.Or(cmp.Compare(b.Z, a.Z), cmp.Compare(a.Scenario, b.Scenario))
}

// A caseKeeper stores each fit that is the worst of its cell so far. These are
// about ln N of N, and the worst of all is among them, so none is fitted twice.
type caseKeeper struct {
	log   *store.Log
	mu    sync.Mutex
	worst map[store.Cell]Case
}

// wants reports whether a case is the worst of its cell so far.
func (k *caseKeeper) wants(cell store.Cell, c Case) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.isWorst(cell, c)
}

func (k *caseKeeper) isWorst(cell store.Cell, c Case) bool {
	worst, seen := k.worst[cell]
	return !seen || worseFirst(c, worst) < 0
}

// offer stores a case if it is the worst so far.
func (k *caseKeeper) offer(cell store.Cell, c Case) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !k.isWorst(cell, c) {
		return nil
	}
	k.worst[cell] = Case{Z: c.Z, Scenario: c.Scenario}
	return k.log.Append(store.Key{Cell: cell, Scenario: c.Scenario}, c)
}

// lastCase describes the fit that the worker has just recorded.
func (w *worker) lastCase(record *scoring.Record, scenario models.Scenario) Case {
	c := Case{Noise: record.Noise, At: record.At, Estimator: record.Estimator, Scenario: record.Scenario}
	if len(record.Scores) == 0 {
		return c
	}
	c.Z, c.Quantity = w.scorer.WorstZ, w.scorer.Worst
	description := ability.Describe(w.model)
	c.DataInRows = description.Rows > 0
	shown := thin(len(scenario.Data), description.Grid, description.Rows == 0).Index
	for _, i := range shown {
		if d := scenario.Data[i]; !math.IsNaN(d) {
			c.Data, c.DataIndex = append(c.Data, scoring.Round(d)), append(c.DataIndex, i)
		}
	}
	layout := w.model.Layout()
	for _, score := range record.Scores {
		q, offset, ok := layout.Find(score.Quantity)
		if !ok {
			continue
		}
		e := thin(q.Size, description.Grid, !description.OnRows[q.Name] && description.Labels[q.Name] == nil)
		e.Quantity, e.Scalar, e.Derived = q.Name, q.Scalar, q.Derived
		for _, i := range e.Index {
			sd := w.scorer.SD[offset+i]
			e.Truth = append(e.Truth, scoring.RoundMean(scenario.Truth[offset+i], sd))
			e.Mean = append(e.Mean, scoring.RoundMean(w.scorer.Mean[offset+i], sd))
			e.SD = append(e.SD, scoring.Round(sd))
		}
		c.Estimates = append(c.Estimates, e)
	}
	return c
}

// thin chooses the components to show of a vector, and places them if it is a map.
func thin(size int, grid models.Grid, onGrid bool) (e Estimate) {
	if !onGrid || size != grid.Pixels || len(grid.Shape) < 2 {
		return Estimate{Index: scoring.Spread(size, casePoints)}
	}
	rows, cols := grid.Shape[len(grid.Shape)-2], grid.Shape[len(grid.Shape)-1]
	layer := size / (rows * cols) / 2 * rows * cols
	for _, row := range scoring.Spread(rows, caseSide) {
		for _, column := range scoring.Spread(cols, caseSide) {
			e.Index = append(e.Index, layer+row*cols+column)
		}
	}
	e.Shape = grid.Shape
	if len(grid.X) == size && len(grid.Y) == size {
		x0, x1, y0, y1 := grid.X[0], grid.X[size-1], grid.Y[0], grid.Y[size-1]
		dx, dy := (x1-x0)/float64(max(cols-1, 1))/2, (y1-y0)/float64(max(rows-1, 1))/2
		e.Extent = []float64{x0 - dx, x1 + dx, y0 - dy, y1 + dy}
	}
	return e
}

// worstCase returns the worst stored case of a cell, if it has any.
func (m *manifest) worstCase(log *store.Log, cell store.Cell) (worst Case, found bool, err error) {
	for _, entry := range m.entries(log, cell) {
		var c Case
		if err := log.Read(entry, &c); err != nil {
			return c, false, err
		}
		if !found || worseFirst(c, worst) < 0 {
			worst, found = c, true
		}
	}
	return worst, found, nil
}

// resume has the keeper go on from the cases that a setting has.
func (k *caseKeeper) resume(m *manifest, setting store.Setting) error {
	k.worst = map[store.Cell]Case{}
	for _, name := range m.Study.Estimators {
		cell := store.Cell{Setting: setting, Estimator: name}
		if c, found, err := m.worstCase(k.log, cell); err != nil {
			return err
		} else if found {
			k.worst[cell] = c
		}
	}
	return nil
}

// chooseCases returns each estimator's worst case at its worst few settings.
func (m *manifest) chooseCases(folder *store.Folder) (chosen []Case, err error) {
	for _, name := range m.Study.Estimators {
		var cases []Case
		for _, setting := range m.sweep() {
			cell := store.Cell{Setting: setting, Estimator: name}
			if c, found, err := m.worstCase(folder.Cases, cell); err != nil {
				return nil, err
			} else if found {
				c.Replay = m.replayCommand(folder.Dir, cell, c.Scenario)
				cases = append(cases, c)
				slices.SortStableFunc(cases, worseFirst)
				cases = cases[:min(len(cases), casesPerEstimator)]
			}
		}
		chosen = append(chosen, cases...)
	}
	return chosen, nil
}

package choose

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// dropCopies removes the rows that repeat another in every cell, as when two downloads
// overlap. It keeps those that measurements at one place, rounded, may give by chance.
func (c *chooser) dropCopies() {
	const fewestRun, mostTies = 5, 0.1
	p := c.parts
	if p.X == nil || c.Gridded || c.choice.Unplaced || c.isSweep() {
		return
	}
	columns := table.Filter(c.Columns, func(column *table.Column) bool { return !column.Index || column.Name != "" })
	byPlace := func(i, j int) int {
		for _, axis := range p.axes() {
			if order := cmp.Compare(axis.Cells[i], axis.Cells[j]); order != 0 {
				return order
			}
		}
		return 0
	}
	var rows []int
	for i, d := range p.Data.Cells {
		if !math.IsNaN(d) {
			rows = append(rows, i)
		}
	}
	slices.SortFunc(rows, func(i, j int) int {
		return cmp.Or(byPlace(i, j), cmp.Compare(p.Data.Cells[i], p.Data.Cells[j]), cmp.Compare(i, j))
	})
	// original holds the row that each copy repeats. Ties are equal data at places next to each other.
	original, repeats, ties := map[int]int{}, 0, 0
	for k := 1; k < len(rows); k++ {
		i, before := rows[k], rows[k-1]
		isTie := p.Data.Cells[i] == p.Data.Cells[before]
		switch {
		case byPlace(i, before) == 0:
			repeats++
			if isTie && !slices.ContainsFunc(columns, func(column *table.Column) bool { return c.Cell(i, column) != c.Cell(before, column) }) {
				original[i] = before
			}
		case isTie:
			ties++
		}
	}
	copies, places := slices.Sorted(maps.Keys(original)), len(rows)-repeats
	if len(copies) == 0 || places < table.FewestInOrder || float64(ties) > mostTies*float64(places) {
		return
	}
	// Where places also repeat with other values, only a run of copies is no chance.
	if 5*len(copies) < 4*repeats {
		copies = inRuns(copies, original, fewestRun)
	}
	if len(copies) > 0 {
		c.Notef("Left out %s that exactly repeat others, from %s.", display.Count(len(copies), "row"), c.Place(copies[0]))
		c.Drop(copies)
	}
}

// isSweep reports rows that go through a line or a map in order, so that no place comes twice.
func (c *chooser) isSweep() bool {
	x, y := c.parts.X.Cells, cmp.Or(c.parts.Y, c.parts.X).Cells
	rises := func(slow, fast []float64) bool {
		for i := 1; i < len(slow); i++ {
			if cmp.Or(cmp.Compare(slow[i], slow[i-1]), cmp.Compare(fast[i], fast[i-1])) <= 0 {
				return false
			}
		}
		return true
	}
	return rises(x, y) || rises(y, x)
}

// inRuns returns those of the rising copies that repeat at least so many rows in their order, from further up.
func inRuns(copies []int, original map[int]int, fewest int) (kept []int) {
	for start, end := 0, 1; start < len(copies); start, end = end, end+1 {
		for end < len(copies) && copies[end] == copies[end-1]+1 && original[copies[end]] == original[copies[end-1]]+1 {
			end++
		}
		if end-start >= fewest && copies[start]-original[copies[start]] >= fewest {
			kept = append(kept, copies[start:end]...)
		}
	}
	return kept
}

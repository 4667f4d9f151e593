package choose

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/table"
)

// check refuses the cells that cannot play the part of their column.
func (c *chooser) check() error {
	p := c.parts
	if c.Transposed && len(c.Columns) > 1 {
		c.Notef("The array is wide, so its %d rows were taken for columns.", len(c.Columns))
	}
	// Where the rows do not place the pixels, an empty row holds a place.
	if p.X != nil || slices.ContainsFunc(c.Columns, func(column *table.Column) bool { return column.Index }) {
		c.DropBareRows()
	} else if len(c.Bare) > 0 {
		c.Notef("Empty rows between the data are missing pixels; the first is line %d.", c.Lines[c.Bare[0]])
	}
	for _, column := range table.Filter([]*table.Column{p.Data, p.Imaginary, p.Sigma}, isSet) {
		c.dropCodes(column)
	}
	c.noteCells(p.Data)
	if p.Imaginary == nil {
		c.takeLimits()
	}
	c.dropUnsound()
	c.blank(c.RuledOut)
	c.dropPlaceless()
	if c.choice.Unplaced && p.X != nil && c.choice.X == "" && p.X.Numbers < c.Rows() {
		p.X = nil
	}
	beside := table.Filter([]*table.Column{p.Exposure}, isSet)
	for _, name := range slices.Sorted(maps.Keys(p.Known)) {
		beside = append(beside, p.Known[name])
	}
	if p.X != nil && p.X.Fault != nil && p.X.Numbers == 0 && c.choice.X == "" {
		return fmt.Errorf("%w; if these are not the positions, choose with --x, or give --x none", p.X.Fault)
	}
	for _, column := range append(p.single(), beside...) {
		if column.Fault != nil {
			return column.Fault
		}
	}
	if p.Data.Dates {
		return c.FileErrorf("%s holds dates, which cannot be the data", p.Data)
	}
	if p.Sigma == nil && c.choice.SigmaIs != "" {
		return c.FileErrorf("--sigma-is needs a column of errors; choose it with --sigma")
	}
	if p.Sigma != nil {
		if err := c.toNoiseLevels(); err != nil {
			return err
		}
	}
	c.correctForFraction()
	if p.Data.Numbers == 0 {
		return c.FileErrorf("every value in %s is missing: there are no data", p.Data)
	}
	if p.Sigma != nil {
		c.fillErrorsOfLimits()
		c.dropWithoutErrors()
	}
	if err := c.checkRows(beside); err != nil {
		return err
	}
	if p.X != nil && !c.isNeeded(p.X) {
		c.KeepDigits(p.X)
	}
	c.dropCopies()
	c.unwrap()
	if p.Imaginary != nil {
		return c.toCartesian()
	}
	p.Counts = c.isCounts()
	return nil
}

// checkRows refuses the first row that lacks a position, a sound noise level, or a value that the model needs.
func (c *chooser) checkRows(beside []*table.Column) error {
	p, axes := c.parts, c.parts.axes()
	for i, d := range p.Data.Cells {
		for _, column := range axes {
			if math.IsNaN(column.Cells[i]) {
				return c.MissingPosition(i, column)
			}
		}
		if p.Sigma != nil {
			switch sigma := p.Sigma.Cells[i]; {
			case sigma <= 0:
				return c.Errorf(i, p.Sigma, "a noise level (sigma) must be positive, not %g; if that stands for no error, give --missing %[1]g", sigma)
			case sigma < 1/table.Largest || sigma > table.Largest:
				return c.Errorf(i, p.Sigma, "a noise level (sigma) must lie between %g and %g, not %g", 1/table.Largest, table.Largest, sigma)
			}
		}
		for _, column := range beside {
			// An exposure matters only where there is a count.
			if math.IsNaN(column.Cells[i]) && (column != p.Exposure || !math.IsNaN(d)) && (c.Shape == nil || !math.IsNaN(d)) {
				return c.Errorf(i, column, "the model needs this value at every pixel, even where the datum is missing; %s", c.DropHint(column))
			}
		}
	}
	return nil
}

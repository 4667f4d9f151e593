package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Largest limits data and noise levels, so that sums of their squares are finite.
const Largest = 1e150

// check refuses the cells that cannot play the part of their column.
func (c chooser) check() error {
	p := c.parts
	if c.transposed && len(c.Columns) > 1 {
		c.notef("The array is wide, so its %d rows were taken for columns.", len(c.Columns))
	}
	// Where the rows do not place the pixels, an empty row holds a place.
	if p.X != nil || slices.ContainsFunc(c.Columns, func(column *Column) bool { return column.Index }) {
		c.dropBareRows()
	} else if len(c.bare) > 0 {
		c.notef("Empty rows between the data are missing pixels; the first is line %d.", c.lines[c.bare[0]])
	}
	for _, column := range filter([]*Column{p.Data, p.Imaginary, p.Sigma}, isSet) {
		c.dropCodes(column)
	}
	c.noteCells(p.Data)
	if p.Imaginary == nil {
		c.takeLimits()
	}
	c.blank(c.masked)
	c.dropPlaceless()
	if c.choice.Unplaced && p.X != nil && c.choice.X == "" && p.X.numbers < c.Rows() {
		p.X = nil
	}
	beside := filter([]*Column{p.Exposure}, isSet)
	for _, name := range slices.Sorted(maps.Keys(p.Known)) {
		beside = append(beside, p.Known[name])
	}
	if p.X != nil && p.X.fault != nil && p.X.numbers == 0 && c.choice.X == "" {
		return fmt.Errorf("%w; if these are not the positions, choose with --x, or give --x none", p.X.fault)
	}
	for _, column := range append(p.single(), beside...) {
		if column.fault != nil {
			return column.fault
		}
	}
	if p.Data.Dates {
		return c.errorf("%s holds dates, which cannot be the data", p.Data)
	}
	if p.Data.numbers == 0 {
		return c.errorf("every value in %s is missing: there are no data", p.Data)
	}
	if p.Sigma != nil {
		c.fillErrorsOfLimits()
		c.dropWithoutErrors()
	}
	axes := p.axes()
	for i, d := range p.Data.values {
		for _, column := range axes {
			if math.IsNaN(column.values[i]) {
				return c.missingPosition(i, column)
			}
		}
		if p.Sigma != nil {
			switch sigma := p.Sigma.values[i]; {
			case sigma <= 0:
				return c.Errorf(i, p.Sigma, "a noise level (sigma) must be positive, not %g; if that stands for no error, give --missing %[1]g", sigma)
			case sigma < 1/Largest || sigma > Largest:
				return c.Errorf(i, p.Sigma, "a noise level (sigma) must lie between %g and %g, not %g", 1/Largest, Largest, sigma)
			}
		}
		for _, column := range beside {
			// An exposure matters only where there is a count.
			if math.IsNaN(column.values[i]) && (column != p.Exposure || !math.IsNaN(d)) && (c.Shape == nil || !math.IsNaN(d)) {
				return c.Errorf(i, column, "the model needs this value at every pixel, even where the datum is missing; %s", c.dropHint(column))
			}
		}
	}
	return nil
}

func (t *Table) missingPosition(row int, c *Column) error {
	return t.Errorf(row, c, "the position is missing; %s", t.dropHint(c))
}

func (t *Table) dropHint(c *Column) string {
	return "to leave out such rows, give --where '" + t.conditionName(c) + " != NA'"
}

// Labels returns the cells of a column that sorts the rows into groups. Numbers
// that are equal get the first of their spellings.
func (t *Table) Labels(c *Column) ([]string, error) {
	const exactDigits = 15
	if c.unread != "" {
		return nil, c.fault
	}
	cells, err := t.exactTexts(c)
	if err != nil {
		return nil, err
	}
	spellings, copies := map[float64]string{}, map[string]string{}
	for i, cell := range cells {
		if cell == "" {
			return nil, t.Errorf(i, c, "the label is empty; %s", t.dropHint(c))
		}
		if copies[cell] == "" {
			copies[cell] = strings.Clone(cell) // or it would hold on to the whole file
		}
		cells[i] = copies[cell]
		if v := c.values[i]; c.fault == nil && !math.IsNaN(v) && len(cell) <= exactDigits {
			spellings[v] = cmp.Or(spellings[v], cells[i])
			cells[i] = spellings[v]
		}
	}
	return cells, nil
}

// Points returns the one or two named columns of coordinates, none of them missing.
func (t *Table) Points(names []string) ([]*Column, error) {
	t.dropBareRows()
	var columns []*Column
	for _, name := range names {
		column, err := t.Find(name)
		if err != nil {
			return nil, err
		}
		if column.fault != nil {
			return nil, column.fault
		}
		if i := slices.IndexFunc(column.values, math.IsNaN); i >= 0 {
			return nil, t.missingPosition(i, column)
		}
		columns = append(columns, column)
	}
	return columns, nil
}

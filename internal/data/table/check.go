package table

import (
	"fmt"
	"maps"
	"math"
	"slices"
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
	beside := []*Column{p.Sigma}
	for _, name := range slices.Sorted(maps.Keys(p.Known)) {
		beside = append(beside, p.Known[name])
	}
	if p.X != nil && p.X.fault != nil && p.X.numbers == 0 && c.choice.X == "" {
		return fmt.Errorf("%w; if these are not the positions, choose with --x, or give --x none", p.X.fault)
	}
	for _, column := range append([]*Column{p.Data, p.Imaginary, p.X, p.Y}, beside...) {
		if column != nil && column.fault != nil {
			return column.fault
		}
	}
	if p.Data.Dates {
		return c.errorf("%s holds dates, which cannot be the data", p.Data)
	}
	if p.Data.numbers == 0 {
		return c.errorf("every value in %s is missing: there are no data", p.Data)
	}
	for i, d := range p.Data.values {
		for _, column := range []*Column{p.X, p.Y} {
			if column != nil && math.IsNaN(column.values[i]) {
				return c.Errorf(i, column, "the position is missing")
			}
		}
		if p.Sigma != nil {
			switch sigma := p.Sigma.values[i]; {
			case sigma <= 0:
				return c.Errorf(i, p.Sigma, "a noise level (sigma) must be positive, not %g", sigma)
			case sigma < 1/Largest || sigma > Largest:
				return c.Errorf(i, p.Sigma, "a noise level (sigma) must lie between %g and %g, not %g", 1/Largest, Largest, sigma)
			case math.IsNaN(sigma) && !math.IsNaN(d):
				return c.Errorf(i, p.Sigma, "the noise level (sigma) of a datum must be positive, not empty, NA or NaN")
			}
		}
		for _, column := range beside[1:] {
			if math.IsNaN(column.values[i]) {
				return c.Errorf(i, column, "the model needs this value at every pixel, even where the datum is missing")
			}
		}
	}
	return nil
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
			return nil, t.Errorf(i, column, "the position is missing")
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// Grid returns the whole table, but for its row names, row by row.
func (t *Table) Grid() (values []float64, rows, cols int, err error) {
	columns := filter(t.Columns, func(c *Column) bool { return !c.Index })
	rows, cols = t.Rows(), len(columns)
	values = make([]float64, rows*cols)
	numbers := 0
	for k, c := range columns {
		if c.fault != nil {
			return nil, 0, 0, c.fault
		}
		numbers += c.numbers
		for i, v := range c.values {
			if t.transposed {
				values[k*rows+i] = v
			} else {
				values[i*cols+k] = v
			}
		}
	}
	if numbers == 0 {
		return nil, 0, 0, t.errorf("every value is missing: there are no data")
	}
	if t.transposed {
		rows, cols = cols, rows
	}
	return values, rows, cols, nil
}

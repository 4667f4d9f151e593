// Package gridding places the rows of a data file on pixels: along a line, on a
// map, or as counts of points in bins.
package gridding

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// Data are measurements with one entry a pixel.
type Data struct {
	// Source names the file, and Name the measured quantity.
	Source, Name string
	// Values holds NaN where a datum is missing. The imaginary parts of complex
	// data follow the real parts.
	Values []float64
	Pixels int
	// Sigma is empty if the file has no noise levels.
	Sigma []float64
	// X has no values if only their order places the pixels. Y has none on a line.
	X, Y Axis
	// Shape is the rows (along Y) and columns (along X) of a map.
	Shape []int
	// Spacing is the step along each axis of Shape, or along an evenly spaced
	// line. It is empty if the file gives no positions, or uneven ones.
	Spacing []float64
	Known   map[string][]float64
	// Notes say how the file was read.
	Notes []string

	table  *table.Table
	column *table.Column // of the values, if they have one
	rows   []int         // the row of each pixel, if that is not its own index
}

// An Axis gives one coordinate of every pixel.
type Axis struct {
	Name   string
	Values []float64
	// Dates marks values that are days since 1970.
	Dates bool
}

// A Plan says how a table becomes pixels.
type Plan struct {
	table.Choice
	// Grid takes the whole table for a map.
	Grid bool
	// Points names the columns of coordinates, if each row is a point to count.
	Points []string
	// Bins is the number of bins along x and y, or one for both.
	Bins []int
	// Window holds the least and greatest x, then y, of the region searched for points.
	Window []float64
}

// New places the rows of a table.
func New(t *table.Table, plan Plan) (*Data, error) {
	d := &Data{Source: t.File, Name: "d", table: t}
	chosen := plan.Data != "" || plan.Sigma != "" || plan.X != "" || plan.Y != "" || plan.Imaginary != ""
	var err error
	switch {
	case len(plan.Points) == 0 && len(plan.Bins)+len(plan.Window) > 0:
		err = errors.New("--bins and --window need --points")
	case (plan.Grid || len(plan.Points) > 0) && (plan.Complex || len(plan.Known) > 0):
		err = errors.New("the model needs more columns than --grid or --points can give")
	case plan.Grid && (chosen || len(plan.Points) > 0), len(plan.Points) > 0 && chosen:
		err = errors.New("give only one of --grid, --points and a choice of columns")
	case len(plan.Points) > 0:
		err = d.countPoints(plan)
	case plan.Grid || t.Array && !chosen && len(t.Columns) > table.MostVariables && t.Rows() > table.MostVariables:
		err = d.readGrid()
	default:
		err = d.readColumns(plan.Choice)
	}
	if err != nil {
		return nil, err
	}
	d.Notes = slices.Concat(t.Notes, d.Notes)
	return d, nil
}

func (d *Data) notef(format string, args ...any) {
	d.Notes = append(d.Notes, fmt.Sprintf(format, args...))
}

func (d *Data) readGrid() error {
	values, rows, cols, err := d.table.Grid()
	if err != nil {
		return err
	}
	d.Values, d.Pixels = values, len(values)
	if rows > 1 && cols > 1 {
		d.setMap(lattice{0, 1, cols}, lattice{0, 1, rows})
		d.X.Name, d.Y.Name, d.Spacing = "column", "row", nil
	}
	d.notef("Read the whole table as a grid of %d × %d pixels.", rows, cols)
	return nil
}

// setLine lays the pixels on an even line.
func (d *Data) setLine(x lattice) {
	d.X.Values, d.Spacing = make([]float64, x.size), []float64{x.step}
	for i := range x.size {
		d.X.Values[i] = x.at(i)
	}
}

// setMap lays the pixels on a grid, row by row.
func (d *Data) setMap(x, y lattice) {
	d.Pixels, d.Shape, d.Spacing = x.size*y.size, []int{y.size, x.size}, []float64{y.step, x.step}
	d.X.Values, d.Y.Values = make([]float64, d.Pixels), make([]float64, d.Pixels)
	for i := range d.Pixels {
		d.X.Values[i], d.Y.Values[i] = x.at(i%x.size), y.at(i/x.size)
	}
}

func (d *Data) readColumns(choice table.Choice) error {
	p, err := d.table.Choose(choice)
	if err != nil {
		return err
	}
	d.column, d.Pixels = p.Data, d.table.Rows()
	d.Values, d.Sigma, d.X, d.Y = values(p.Data), values(p.Sigma), axis(p.X, "x"), axis(p.Y, "y")
	if p.Data.Name != "" {
		d.Name = p.Data.Name
	}
	d.Known = map[string][]float64{}
	for name, column := range p.Known {
		d.Known[name] = values(column)
	}
	if p.Imaginary != nil {
		d.Values = slices.Concat(d.Values, values(p.Imaginary))
		for i := range d.Pixels {
			if math.IsNaN(d.Values[i] + d.Values[d.Pixels+i]) {
				d.Values[i], d.Values[d.Pixels+i] = math.NaN(), math.NaN()
			}
		}
	}
	d.noteParts(p)
	switch {
	case p.Y != nil:
		err = d.placeOnMap(p.Y)
	case p.X != nil:
		d.Spacing = evenSpacing(d.X.Values, exactTolerance)
	}
	d.fillSigma()
	return err
}

// values returns the cells of a column that was checked, or nil for no column.
func values(c *table.Column) []float64 {
	if c == nil {
		return nil
	}
	cells, _ := c.Values()
	return cells
}

func axis(c *table.Column, fallback string) Axis {
	if c == nil {
		return Axis{}
	}
	if c.Name != "" {
		fallback = c.Name
	}
	return Axis{fallback, values(c), c.Dates}
}

func (d *Data) noteParts(p table.Parts) {
	var parts []string
	for _, part := range []struct {
		column *table.Column
		what   string
	}{{p.Data, "data"}, {p.Imaginary, "imaginary parts"}, {p.Sigma, "noise levels"}, {p.X, "positions"}, {p.Y, "a second axis"}} {
		if part.column == nil {
			continue
		}
		if part.column.Dates {
			part.what += " in days"
		}
		parts = append(parts, part.what+" from "+part.column.String())
	}
	for _, name := range slices.Sorted(maps.Keys(p.Known)) {
		parts = append(parts, "the known "+name+" from "+p.Known[name].String())
	}
	d.notef("Took %s.", display.List(parts))
	if len(p.Unused) > 0 {
		d.notef("Did not use %s.", table.List(p.Unused, "or"))
	}
	if p.X == nil {
		d.notef("No column gives positions, so the rows are evenly spaced pixels.")
	}
}

// fillSigma gives missing pixels a noise level. It has no effect on a fit, but
// a design needs one at every pixel.
func (d *Data) fillSigma() {
	first := slices.IndexFunc(d.Sigma, func(s float64) bool { return s > 0 })
	for i, s := range d.Sigma {
		if math.IsNaN(s) && first >= 0 {
			d.Sigma[i] = d.Sigma[first]
		}
	}
}

// Missing lists the pixels without a datum.
func (d *Data) Missing() (pixels []int) {
	for i, v := range d.Values[:d.Pixels] {
		if math.IsNaN(v) {
			pixels = append(pixels, i)
		}
	}
	return pixels
}

// Check returns the first error of check on a datum, with its place in the file.
func (d *Data) Check(check func(index int, datum float64) error) error {
	for k, v := range d.Values {
		err := check(k, v)
		switch i := k % d.Pixels; {
		case err == nil:
		case d.column == nil:
			return fmt.Errorf("%s: pixel %d: %w", d.Source, i+1, err)
		case d.rows != nil:
			return d.table.Errorf(d.rows[i], d.column, "%v", err)
		default:
			return d.table.Errorf(i, d.column, "%v", err)
		}
	}
	return nil
}

// Select returns the data at some pixels, which keep their positions on a line.
// Those of a map must form a rectangle of the given shape.
func (d *Data) Select(pixels, shape []int) *Data {
	part := *d
	if len(d.X.Values) == 0 {
		part.X.Values = make([]float64, d.Pixels)
		for i := range d.Pixels {
			part.X.Values[i] = float64(i)
		}
	}
	part.X.Values, part.Y.Values = gather(part.X.Values, pixels, d.Pixels, 0), gather(d.Y.Values, pixels, d.Pixels, 0)
	part.rearrange(pixels)
	if part.Shape = shape; shape == nil {
		part.Spacing = nil
	}
	return &part
}

// rearrange makes pixel i of pixel from[i], or a missing one where that is −1.
// It leaves the axes alone.
func (d *Data) rearrange(from []int) {
	known := map[string][]float64{}
	for name, column := range d.Known {
		known[name] = gather(column, from, d.Pixels, column[0])
	}
	d.Values, d.Sigma = gather(d.Values, from, d.Pixels, math.NaN()), gather(d.Sigma, from, d.Pixels, math.NaN())
	d.Known, d.Pixels, d.rows = known, len(from), from
	d.fillSigma()
}

// gather picks from each block of n values.
func gather(values []float64, from []int, n int, absent float64) (picked []float64) {
	for block := range slices.Chunk(values, n) {
		for _, i := range from {
			if i < 0 {
				picked = append(picked, absent)
			} else {
				picked = append(picked, block[i])
			}
		}
	}
	return picked
}

package gridding

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/choose"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// A Plan says how a table becomes pixels.
type Plan struct {
	choose.Choice
	// Where holds conditions on the rows: see [table.Table.Where].
	Where []string
	// Beside holds, by name, further columns that other files give.
	Beside map[string]*table.Table
	// Grid takes the whole table for a map.
	Grid bool
	// Points names the columns of coordinates, if each row is a point to count.
	Points []string
	// Bins is the number of bins along x and y, or one for both.
	Bins []int
	// Window holds the least and greatest x, then y, of the region searched for points.
	Window []float64
}

// New places the rows of a table, which it uses up.
func New(t *table.Table, plan Plan) (*Data, error) {
	d := &Data{Source: t.File, Name: "d", table: t, Known: map[string][]float64{}, Labels: map[string][]string{}}
	if err := d.read(plan); err != nil {
		return nil, err
	}
	d.Notes, d.Warnings = slices.Concat(t.Notes, d.Notes), t.Warnings
	t.Release()
	return d, nil
}

func (d *Data) read(plan Plan) error {
	t, points := d.table, len(plan.Points) > 0
	chosen := plan.Data != "" || plan.X != "" || plan.Y != "" || plan.Imaginary != ""
	switch {
	case !points && len(plan.Bins)+len(plan.Window) > 0:
		return errors.New("--bins and --window need --points")
	case (plan.Grid || points) && plan.Complex, points && len(plan.Labels) > 0:
		return errors.New("the model needs more columns than --grid or --points can give")
	case plan.Grid && t.Shape == nil && !t.Gridded && chosen, points && (plan.Grid || chosen || plan.Sigma != ""):
		return errors.New("give only one of --grid, --points and a choice of columns")
	case points && t.Sky.Nside > 0:
		return t.FileErrorf("it is a HEALPix map, whose rows are pixels, so --points does not apply")
	case plan.Grid:
		if err := t.AsImage(); err != nil {
			return err
		}
	case t.IsMatrix() && (chosen || points || plan.Complex || plan.Sigma != "" && plan.Sigma != table.None && plan.Beside[plan.Sigma] == nil):
		t.AsColumns()
	case !chosen && !points && plan.Beside[plan.Sigma] == nil && len(plan.Known) == 0:
		t.Stack()
	}
	for _, name := range slices.Sorted(maps.Keys(plan.Beside)) {
		if points {
			break
		}
		if err := t.Attach(name, plan.Beside[name]); err != nil {
			return err
		}
	}
	for _, condition := range plan.Where {
		if err := t.Where(condition); err != nil {
			return err
		}
	}
	if points {
		return d.countPoints(plan)
	}
	if err := t.ApplyMask(slices.Concat(plan.Known, plan.Labels, []string{plan.Data})); err != nil {
		return err
	}
	return d.readColumns(plan.Choice)
}

func (d *Data) readColumns(choice choose.Choice) error {
	t := d.table
	p, err := choose.Columns(t, choice)
	if err != nil {
		return err
	}
	d.column, d.Pixels, d.Name, d.Single = p.Data, t.Rows(), cmp.Or(p.Data.Title(), d.Name), p.Data.Single
	d.Values, d.Sigma, d.X, d.Y, d.Z = values(p.Data), values(p.Sigma), axis(p.X, "x"), axis(p.Y, "y"), axis(p.Z, "z")
	d.Limits, d.Counts, d.Unit, d.Spherical = p.Data.Sides(), p.Counts, p.Data.Unit, p.Spherical
	for name, column := range p.Known {
		// Only a pixel of an image that has no datum may lack a value.
		d.Known[name] = filled(values(column), math.IsNaN)
	}
	for name, column := range p.Labels {
		d.Labels[name], err = t.Labels(column)
		if err != nil {
			return err
		}
	}
	if p.Imaginary != nil {
		d.Values = slices.Concat(d.Values, values(p.Imaginary))
		for i := range d.Pixels {
			if math.IsNaN(d.Values[i] + d.Values[d.Pixels+i]) {
				d.Values[i], d.Values[d.Pixels+i] = math.NaN(), math.NaN()
			}
		}
	}
	d.noteParts(p, choice.Unplaced)
	if p.Exposure != nil {
		if err := d.expose(values(p.Exposure)); err != nil {
			return err
		}
	}
	switch {
	case t.Sky.Nside > 0:
		d.PlaceOnSky(t.Sky)
	case t.Shape != nil:
		d.Header, d.StoredShape = t.Header, t.StoredShape
		if len(t.Shape) > 1 {
			d.Shape = t.Shape
		}
	case choice.Unplaced:
	case p.Y != nil:
		err = d.placeOnMap()
	case p.X != nil:
		d.Spacing = evenSpacing(d.X.Values, exactTolerance)
	}
	d.fillSigma()
	return err
}

// filled replaces the absent values of a column by its first other one.
func filled(column []float64, absent func(float64) bool) []float64 {
	first := slices.IndexFunc(column, func(v float64) bool { return !absent(v) })
	if first < 0 || !slices.ContainsFunc(column, absent) {
		return column
	}
	column = slices.Clone(column)
	for i, v := range column {
		if absent(v) {
			column[i] = column[first]
		}
	}
	return column
}

// expose sets the exposure. A pixel that had none says nothing, so it is missing.
func (d *Data) expose(exposure []float64) error {
	unexposed := 0
	for i, e := range exposure {
		switch count := d.Values[i]; {
		case e > 0 || math.IsNaN(count):
		case e < 0 || count > 0:
			return fmt.Errorf("%s: %s: a count of %g needs a positive exposure, not %g; --exposure none ignores the exposure", d.Source, d.Place(i), count, e)
		default:
			d.Values[i] = math.NaN()
			unexposed++
		}
	}
	if len(d.Missing()) == d.Pixels {
		return fmt.Errorf("%s: no count has any exposure: there are no data", d.Source)
	}
	if unexposed > 0 {
		d.notef("Took %s with no exposure as missing.", display.Count(unexposed, "pixel"))
	}
	d.Known[ExposureName] = filled(exposure, func(e float64) bool { return !(e > 0) })
	return nil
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
	return Axis{Name: cmp.Or(c.Title(), fallback), Values: values(c), Dates: c.Dates}
}

func (d *Data) noteParts(p choose.Parts, unplaced bool) {
	var parts []string
	for _, part := range []struct {
		column *table.Column
		what   string
	}{
		{p.Data, "data"}, {p.Imaginary, "imaginary parts"}, {p.Sigma, "noise levels"}, {p.Exposure, "the exposure"},
		{p.X, "positions"}, {p.Y, "a second axis"}, {p.Z, "a third axis"},
	} {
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
	for _, name := range slices.Sorted(maps.Keys(p.Labels)) {
		parts = append(parts, "labels from "+p.Labels[name].String())
	}
	d.notef("Took %s.", display.List(parts))
	if len(p.Unused) > 0 {
		d.notef("Did not use %s.", spelling.Choices(p.Unused, "or"))
	}
	if sky := d.table.Sky; sky.Nside > 0 {
		d.notef("The data are a HEALPix map with nside %d in %s order. It is fitted on the sphere, so lengths are in degrees of arc.", sky.Nside, sky.Ordering())
	} else if shape := d.table.Shape; len(shape) > 1 {
		d.notef("The data are a grid of %s pixels.", strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × "))
	} else if p.X == nil && !unplaced {
		d.notef("No column gives positions, so the rows are evenly spaced pixels.")
	}
}

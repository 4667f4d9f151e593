package table

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// isCoordinate reports a variable of netCDF that gives the positions along its dimension.
func isCoordinate(b arrayfile.Block) bool { return slices.Equal(b.Dimensions, []string{b.Name}) }

// longDimensions returns the dimensions of a variable of netCDF that are longer than 1.
func longDimensions(b arrayfile.Block) (names []string) {
	for k, name := range b.Dimensions {
		if b.Shape[k] > 1 {
			names = append(names, name)
		}
	}
	return names
}

// addCoordinates gives each element of a variable of netCDF its place, if the file has
// coordinates for it. A dimension with none counts from 0. It returns the blocks that it did not use.
func (t *Table) addCoordinates(chosen arrayfile.Block, others []arrayfile.Block) ([]arrayfile.Block, error) {
	names, shape := longDimensions(chosen), chosen.Axes()
	isOwn := func(b arrayfile.Block) bool { return isCoordinate(b) && slices.Contains(names, b.Name) }
	if len(names) == 1 {
		k := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == names[0] && c.Cells != nil })
		// Stations may be numbered, and have their places in other variables.
		if k >= 0 && len(t.Columns) > 1 && t.axisColumn(1) == nil {
			t.Axes = t.Columns[k : k+1 : k+1]
		}
	}
	if len(names) < 2 || len(names) > 3 || !slices.ContainsFunc(others, isOwn) || chosen.Size() > MaxRows {
		return others, nil
	}
	stride := 1
	for k, name := range slices.Backward(names) {
		along := arrayfile.Column{Name: name, Values: floats.Span(make([]float64, shape[k]), 0, float64(shape[k]-1))}
		if at := slices.IndexFunc(others, func(b arrayfile.Block) bool { return isOwn(b) && b.Name == name }); at >= 0 {
			columns, err := others[at].Columns()
			if err != nil {
				return nil, t.FileErrorf("%v", err)
			}
			if len(columns[0].Values) == shape[k] {
				along.Values, along.Unit, along.Single = columns[0].Values, columns[0].Unit, columns[0].Single
			}
		}
		along.Values = slices.Repeat(repeatEach(along.Values, stride), chosen.Size()/stride/shape[k])
		t.Axes, stride = append(t.Axes, t.addArray(along)), stride*shape[k]
	}
	if system, k := heading.AxisOf(t.Axes[0].Name); system != "" && k == 1 {
		t.Axes[0], t.Axes[1] = t.Axes[1], t.Axes[0]
	}
	t.Gridded = true
	return slices.DeleteFunc(others, isOwn), nil
}

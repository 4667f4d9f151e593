package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// splitMatrix replaces the only array by its variables, and returns their length.
func (t *Table) splitMatrix(rows, cols int) int {
	matrix, rowStep, colStep := t.Columns[0], cols, 1
	t.Transposed = rows == 1 || rows <= MostVariables && cols > MostVariables
	if t.Transposed {
		rows, cols, rowStep, colStep = cols, rows, 1, cols
	}
	t.Columns, t.Main = nil, nil
	for k := range cols {
		values := make([]float64, rows)
		for i := range values {
			values[i] = matrix.Cells[i*rowStep+k*colStep]
		}
		t.addArray(arrayfile.Column{Values: values, Single: matrix.Single})
	}
	return rows
}

// IsMatrix reports a lone array of two axes, which is an image unless its columns are asked for.
func (t *Table) IsMatrix() bool {
	return t.Array && t.Header == nil && len(t.Shape) == 2 && len(t.Columns) == 1 && t.Main != nil && t.Main.text == nil && t.Shape[1] <= MaxColumns
}

// AsColumns makes a table of a matrix.
func (t *Table) AsColumns() {
	t.Lines = t.Lines[:t.splitMatrix(t.Shape[0], t.Shape[1])]
	t.Shape = nil
	for _, c := range t.Columns {
		t.Recount(c)
	}
}

// Only returns the array that the path picked, the column with a name, or else the whole table as one.
func (t *Table) Only(name string) (*Column, error) {
	c, absent := t.Find(name)
	switch {
	case t.Picked:
		return t.Main, nil
	case absent == nil:
		return c, nil
	case t.Main == nil && t.Shape != nil && len(t.Columns) == 1:
		return t.Columns[0], nil
	case t.Main == nil && t.Shape != nil:
		return nil, absent
	}
	err := t.AsImage()
	return t.Main, err
}

// AsImage makes the whole table, but for its row names, one image.
func (t *Table) AsImage() error {
	if t.Shape != nil || t.Gridded {
		return nil
	}
	columns := Filter(t.Columns, func(c *Column) bool { return !c.Index })
	if len(columns) > 2 && (columns[0].Dates || heading.RoleOf(columns[0].Name) == heading.Position) {
		t.Notef("Took %s for the names of the rows.", columns[0])
		columns = columns[1:]
	}
	rows, cols := t.Rows(), len(columns)
	image := &Column{Number: 1, What: "the whole table", Cells: make([]float64, rows*cols)}
	lines := make([]int32, rows*cols)
	for k, c := range columns {
		if c.Fault != nil {
			return c.Fault
		}
		image.Numbers, image.Single = image.Numbers+c.Numbers, c.Single
		if cols == 1 {
			image.Unit, image.Kind = c.StatedUnit(), cmp.Or(c.Kind, c.Name)
		}
		for i, v := range c.Cells {
			at := i*cols + k
			if t.Transposed {
				at = k*rows + i
			}
			image.Cells[at], lines[at] = v, t.Lines[i]
			if l := c.LimitAt(i); l.Side != 0 {
				image.SetLimit(at, l)
			}
		}
	}
	if t.Transposed {
		rows, cols = cols, rows
	}
	t.Shape = arrayfile.Squeeze([]int{rows, cols})
	t.Columns, t.Main, t.Lines = []*Column{image}, image, lines
	t.Bare, t.source, t.blocks, t.Axes, t.Transposed = nil, nil, nil, nil, false
	return nil
}

// Attach adds, under a name, the values of another file: a column of that name,
// or an image or a matrix with one value for each of this table's rows or pixels.
func (t *Table) Attach(name string, from *Table) error {
	if err := t.checkSkies(from); err != nil {
		return err
	}
	source, err := from.Only(name)
	switch {
	case err != nil:
		return err
	case source.Fault != nil && source.Numbers > 0:
		return source.Fault
	case len(t.Shape) > 1 && len(from.Shape) > 1 && !slices.Equal(t.Shape, from.Shape):
		return from.FileErrorf("its shape is %v, but that of %s is %v", from.Shape, t.File, t.Shape)
	case from.Rows() != t.Rows():
		return from.FileErrorf("it has %d values, but %s has %d", from.Rows(), t.File, t.Rows())
	}
	c := &Column{Name: name, Number: -1, What: from.File, Cells: source.Cells, Numbers: source.Numbers, Fault: source.Fault}
	c.Unit, c.Kind = source.StatedUnit(), cmp.Or(source.Kind, source.Name)
	if c.Fault != nil {
		c.text = from.Texts(source)
	}
	t.Columns = append(Filter(t.Columns, func(c *Column) bool { return !strings.EqualFold(c.Name, name) }), c)
	return nil
}

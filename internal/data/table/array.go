package table

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// MostVariables is x, y, data and sigma. An array with so few rows, and more
// columns, holds a variable in each row; one that is larger both ways is a map.
const MostVariables = 4

// parseArrays fills the table from an NPY, NPZ or FITS file. Arrays that have the
// shape of the chosen one become its neighbours.
func (t *Table) parseArrays(content string, format Format) error {
	t.Array = true
	blocks, err := arrayfile.Parse(content)
	if err != nil {
		return t.errorf("%v", err)
	}
	chosen, err := chooseBlock(blocks, format)
	if err != nil {
		return t.errorf("%v", err)
	}
	axes := chosen.Axes()
	var others []arrayfile.Block
	cells := 0
	for _, b := range blocks {
		if b.Number != chosen.Number && (b.Table || chosen.Table || !slices.Equal(b.Axes(), axes) || cells > MaxCells) {
			others = append(others, b)
			continue
		}
		columns, err := b.Columns()
		if err != nil && b.Number == chosen.Number {
			return t.errorf("%v", err)
		}
		for _, c := range columns {
			if !b.Table {
				c.Name = strings.Trim(b.Name+"_"+c.Name, "_")
			}
			column := t.addArray(c)
			cells += len(column.values)
			if b.Header != nil && !b.Table {
				column.Number, column.what = b.Number, b.String()
			}
			if b.Number == chosen.Number && !b.Table && t.main == nil {
				t.main = column
			}
		}
	}
	if len(others) > 0 {
		t.notef("Read %s, and not %s; to choose another, add its name to the path, as in FILE[NAME].", chosen, spelling.Choices(others, "and"))
	}
	if err := t.shapeArrays(chosen, axes); err != nil {
		return err
	}
	t.vagueNames = !slices.ContainsFunc(t.Columns, func(c *Column) bool { return !placeholder.MatchString(c.Name) })
	return nil
}

// chooseBlock returns the block that the format names, else one with a familiar
// name, else the first of FITS or the largest of NPZ.
func chooseBlock(blocks []arrayfile.Block, format Format) (arrayfile.Block, error) {
	if format.Block != "" {
		return arrayfile.Find(blocks, format.Block)
	}
	hasTable := slices.ContainsFunc(blocks, func(b arrayfile.Block) bool { return b.Table })
	if b, err := arrayfile.Find(blocks, format.Data); err == nil && (!hasTable || strings.EqualFold(b.Name, format.Data)) {
		return b, nil
	}
	if k := slices.IndexFunc(blocks, func(b arrayfile.Block) bool { return roleOf(b.Name) == dataRole }); k >= 0 && (k == 0 || blocks[0].Header == nil || blocks[0].Number > 0) {
		return blocks[k], nil
	}
	return slices.MaxFunc(blocks, func(a, b arrayfile.Block) int { return cmp.Compare(weight(a), weight(b)) }), nil
}

// weight ranks the blocks that may hold the data.
func weight(b arrayfile.Block) int {
	switch r := roleOf(b.Name); {
	case r == sigmaRole || r == exposureRole || r == positionRole:
		return 0
	case b.Header != nil:
		return 1
	}
	return b.Size()
}

func (t *Table) addArray(from arrayfile.Column) *Column {
	c := &Column{Name: from.Name, Unit: from.Unit, Number: len(t.Columns) + 1, Single: from.Single, values: from.Values, text: from.Text, unread: from.Unread}
	if c.Unit == arrayfile.DateUnit {
		c.Dates, c.Unit = true, ""
	}
	t.Columns = append(t.Columns, c)
	return c
}

// shapeArrays decides whether the arrays are columns, a matrix of columns, or images.
func (t *Table) shapeArrays(chosen arrayfile.Block, axes []int) error {
	rows := 0
	for _, c := range t.Columns {
		rows = max(rows, len(c.values), len(c.text))
	}
	isImage := !chosen.Table && (chosen.Header != nil || len(axes) > 1)
	switch {
	case rows == 0:
		return t.errorf("it is empty: there are no data")
	case isImage && len(axes) > 3:
		return t.errorf("it has %d axes longer than 1, and at most 3 can be read", len(axes))
	case len(axes) == 2 && chosen.Header == nil && len(t.Columns) == 1 && t.main.values != nil && min(axes[0], axes[1]) <= MostVariables:
		rows = t.splitMatrix(axes[0], axes[1])
	case isImage:
		t.Shape, t.Header, t.StoredShape = axes, chosen.Header, chosen.Shape
	}
	if rows > MaxRows || len(t.Columns) > MaxColumns {
		return t.errorf("its shape %v passes the limit of %d rows or pixels, or of %d columns", axes, MaxRows, MaxColumns)
	}
	t.lines = make([]int32, rows)
	for i := range t.lines {
		t.lines[i] = int32(i + 1)
	}
	for _, c := range t.Columns {
		switch {
		case c.text != nil:
			p := columnParser{Column: c, table: t, mark: DecimalPoint}
			for _, cell := range c.text {
				p.add(cell)
			}
			p.resolveDates()
		case c.unread != "":
			c.values = slices.Repeat([]float64{notNumber}, rows)
			fallthrough
		default:
			t.recount(c)
		}
	}
	return nil
}

// splitMatrix replaces the only array by its variables, and returns their length.
func (t *Table) splitMatrix(rows, cols int) int {
	matrix, rowStep, colStep := t.Columns[0], cols, 1
	t.transposed = rows == 1 || rows <= MostVariables && cols > MostVariables
	if t.transposed {
		rows, cols, rowStep, colStep = cols, rows, 1, cols
	}
	t.Columns, t.main = nil, nil
	for k := range cols {
		values := make([]float64, rows)
		for i := range values {
			values[i] = matrix.values[i*rowStep+k*colStep]
		}
		t.addArray(arrayfile.Column{Values: values, Single: matrix.Single})
	}
	return rows
}

// IsMatrix reports a lone array of two axes, which is an image unless its columns are asked for.
func (t *Table) IsMatrix() bool {
	return t.Array && t.Header == nil && len(t.Shape) == 2 && len(t.Columns) == 1 && t.main.text == nil && t.Shape[1] <= MaxColumns
}

// AsColumns makes a table of a matrix.
func (t *Table) AsColumns() {
	t.lines = t.lines[:t.splitMatrix(t.Shape[0], t.Shape[1])]
	t.Shape = nil
	for _, c := range t.Columns {
		t.recount(c)
	}
}

// Only returns the column with a name, or else the whole table as one.
func (t *Table) Only(name string) (*Column, error) {
	if c, err := t.Find(name); err == nil {
		return c, nil
	}
	err := t.AsImage()
	return t.main, err
}

// AsImage makes the whole table, but for its row names, one image.
func (t *Table) AsImage() error {
	if t.Shape != nil {
		return nil
	}
	columns := filter(t.Columns, func(c *Column) bool { return !c.Index })
	if len(columns) > 2 && (columns[0].Dates || roleOf(columns[0].Name) == positionRole) {
		t.notef("Took %s for the names of the rows.", columns[0])
		columns = columns[1:]
	}
	rows, cols := t.Rows(), len(columns)
	image := &Column{Number: 1, what: "the whole table", values: make([]float64, rows*cols)}
	lines := make([]int32, rows*cols)
	for k, c := range columns {
		if c.fault != nil {
			return c.fault
		}
		image.numbers, image.Single = image.numbers+c.numbers, c.Single
		for i, v := range c.values {
			at := i*cols + k
			if t.transposed {
				at = k*rows + i
			}
			image.values[at], lines[at] = v, t.lines[i]
			if l := c.limitAt(i); l.side != 0 {
				image.setLimit(at, l)
			}
		}
	}
	if t.transposed {
		rows, cols = cols, rows
	}
	t.Shape = arrayfile.Squeeze([]int{rows, cols})
	t.Columns, t.main, t.lines = []*Column{image}, image, lines
	t.bare, t.source, t.blocks, t.transposed = nil, nil, nil, false
	return nil
}

// Attach adds, under a name, the values of another file: a column of that name,
// or an image or a matrix with one value for each of this table's rows or pixels.
func (t *Table) Attach(name string, from *Table) error {
	source, err := from.Only(name)
	switch {
	case err != nil:
		return err
	case source.fault != nil && source.numbers > 0:
		return source.fault
	case len(t.Shape) > 1 && len(from.Shape) > 1 && !slices.Equal(t.Shape, from.Shape):
		return from.errorf("its shape is %v, but that of %s is %v", from.Shape, t.File, t.Shape)
	case from.Rows() != t.Rows():
		return from.errorf("it has %d values, but %s has %d", from.Rows(), t.File, t.Rows())
	}
	c := &Column{Name: name, Number: -1, what: from.File, values: source.values, numbers: source.numbers, fault: source.fault}
	if c.fault != nil {
		c.text = from.Texts(source)
	}
	t.Columns = append(filter(t.Columns, func(c *Column) bool { return !strings.EqualFold(c.Name, name) }), c)
	return nil
}

// noiseFromVariance returns the noise levels that a FITS or NPZ file gives as a
// variance or its inverse, or nil.
func (t *Table) noiseFromVariance(candidates []*Column) *Column {
	for _, c := range candidates {
		power := map[string]float64{"var": 0.5, "variance": 0.5, "ivar": -0.5}[key(c.Name)]
		if !t.Array || power == 0 || c.fault != nil {
			continue
		}
		for i, v := range c.values {
			c.values[i] = math.Copysign(math.Pow(math.Abs(v), power), v)
			if v == 0 && power < 0 {
				c.values[i] = math.NaN()
			}
		}
		t.notef("The noise levels are %s to the power %g.", c, power)
		return c
	}
	return nil
}

package table

import (
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// MostVariables is x, y, data and sigma. An array with so few rows, and more
// columns, holds a variable in each row; one that is larger both ways is a map.
const MostVariables = 4

// parseArrays fills the table from an NPY, NPZ, FITS or netCDF file. Arrays that have the
// shape of the chosen one become its neighbours.
func (t *Table) parseArrays(content string, format Format) error {
	t.Array = true
	blocks, err := arrayfile.Parse(content)
	if err != nil {
		return t.FileErrorf("%v", err)
	}
	chosen, err := chooseBlock(blocks, format)
	if err != nil {
		return t.FileErrorf("%v", err)
	}
	if isHealpix(chosen) {
		return t.parseHealpix(chosen, slices.DeleteFunc(blocks, func(b arrayfile.Block) bool { return b.Number == chosen.Number }), format)
	}
	t.Extension = chosen.Name
	chosen, err = chooseView(chosen, format)
	if err != nil {
		return t.FileErrorf("%v", err)
	}
	others, err := t.addBlocks(blocks, chosen)
	if err != nil {
		return err
	}
	others, err = t.addCoordinates(chosen, others)
	if err != nil {
		return err
	}
	if len(others) > 0 {
		t.Notef("Read %s, and not %s; to choose another, add its name to the path, as in FILE[NAME].", chosen, spelling.Choices(others, "and"))
	}
	if err := t.shapeArrays(chosen); err != nil {
		return err
	}
	t.Picked = format.Block != "" && t.Main != nil
	t.VagueNames = !slices.ContainsFunc(t.Columns, func(c *Column) bool { return !placeholder.MatchString(c.Name) })
	return nil
}

// addBlocks adds the columns of the chosen block and its neighbours, and returns the other blocks.
func (t *Table) addBlocks(blocks []arrayfile.Block, chosen arrayfile.Block) (others []arrayfile.Block, err error) {
	cells := 0
	for _, b := range blocks {
		isNeighbour := !b.Table && !chosen.Table && b.Version == chosen.Version && cells <= MaxCells &&
			slices.Equal(b.Axes(), chosen.Axes()) && slices.Equal(longDimensions(b), longDimensions(chosen))
		if b.Number == chosen.Number {
			b = chosen
		} else if !isNeighbour {
			used, err := t.readGoodTimes(b, chosen)
			if err != nil {
				return nil, err
			}
			if !used {
				others = append(others, b)
			}
			continue
		}
		columns, err := b.Columns()
		if err != nil && (b.Number == chosen.Number || b.Dimensions != nil) {
			return nil, t.FileErrorf("%v", err)
		}
		for _, c := range columns {
			if !b.Table {
				c.Name = strings.Trim(b.Name+"_"+c.Name, "_")
			}
			column := t.addArray(c)
			cells += len(column.Cells)
			if b.Header != nil && !b.Table {
				column.Number, column.What = b.Number, b.String()
			}
			if b.Number == chosen.Number && !b.Table && t.Main == nil {
				t.Main = column
			}
		}
	}
	return others, nil
}

func (t *Table) addArray(from arrayfile.Column) *Column {
	c := &Column{
		Name: from.Name, Unit: from.Unit, Kind: from.Kind, Number: len(t.Columns) + 1, Single: from.Single, Index: from.Repeated, Time: from.Time,
		Cells: from.Values, text: from.Text, exact: from.Exact, Unread: from.Unread,
	}
	if c.Unit == arrayfile.DateUnit {
		c.Dates, c.Unit = true, ""
	}
	t.Columns = append(t.Columns, c)
	return c
}

// shapeArrays decides whether the arrays are columns, a matrix of columns, or images.
func (t *Table) shapeArrays(chosen arrayfile.Block) error {
	axes := chosen.Axes()
	switch {
	case chosen.Size() == 0 || t.Gridded || chosen.Table && chosen.Header == nil:
	case len(axes) > 3:
		return t.FileErrorf("it has %d axes longer than 1, and at most 3 can be read", len(axes))
	case chosen.Table && len(axes) > 1:
		t.Shape = axes
	case chosen.Table:
	case len(axes) == 2 && chosen.Header == nil && chosen.Dimensions == nil && len(t.Columns) == 1 && t.Main.Cells != nil && min(axes[0], axes[1]) <= MostVariables:
		t.splitMatrix(axes[0], axes[1])
	case chosen.Header != nil || len(axes) > 1:
		t.Shape, t.Header, t.StoredShape = axes, chosen.Header, chosen.Shape
	}
	return t.numberRows()
}

// numberRows completes the columns of a binary file.
func (t *Table) numberRows() error {
	rows := 0
	for _, c := range t.Columns {
		rows = max(rows, len(c.Cells), len(c.text))
	}
	if rows == 0 {
		if k := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Unread != "" }); k >= 0 {
			return t.FileErrorf("%s cannot be read: %s", t.Columns[k], t.Columns[k].Unread)
		}
		return t.FileErrorf("it is empty: there are no data")
	}
	if rows > MaxRows || len(t.Columns) > MaxColumns {
		return t.FileErrorf("its %d rows or pixels in %d columns pass the limit of %d rows, or of %d columns", rows, len(t.Columns), MaxRows, MaxColumns)
	}
	t.Lines = make([]int32, rows)
	for i := range t.Lines {
		t.Lines[i] = int32(i + 1)
	}
	for _, c := range t.Columns {
		switch {
		case c.text != nil:
			p := columnParser{Column: c, table: t, mark: DecimalPoint}
			for _, cell := range c.text {
				p.add(cell)
			}
			p.resolveDates()
		case c.Unread != "":
			c.Cells = slices.Repeat([]float64{NotNumber}, rows)
			fallthrough
		default:
			t.Recount(c)
		}
	}
	return nil
}

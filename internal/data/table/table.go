// Package table reads tables of measurements as people and programs save
// them. What it assumes on the way it
// reports in notes; what is ambiguous it refuses, naming the flag that decides it.
package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// A Table is the content of a data file.
type Table struct {
	// File names the source in messages.
	File    string
	Columns []*Column
	// Array marks a binary file, which has rows but no lines.
	Array bool
	// Shape is set if each column is an image, whose pixels are the rows. It lacks
	// the axes of length 1, which StoredShape has.
	Shape, StoredShape []int
	// Header is that of a FITS image.
	Header arrayfile.Header
	// Sky is set for a HEALPix map, which is an image of one axis.
	Sky Sky
	// Notes say what was skipped or assumed, and Warnings what may spoil a fit.
	Notes, Warnings []string

	// Extension is the name of the FITS table or image that was read.
	Extension string
	// Axes holds the columns that the format declares to be coordinates: x, then y and z.
	// Gridded marks rows that fill a grid of those.
	Axes    []*Column
	Gridded bool
	// Main is the array that holds the data, unless another is chosen. Picked says that the path named it.
	Main   *Column
	Picked bool
	// Intervals holds the times at which the instrument was observing, if the file gives them.
	Intervals []Interval
	// Lines holds the line of each row, and Bare the rows of nothing but separators, rising.
	Lines []int32
	Bare  []int
	// Declared lists the numbers that the text above the rows calls missing.
	Declared []float64
	// Filtered lists the columns that Where has read, and RuledOut the pixels that fail it.
	Filtered []*Column
	RuledOut []int
	// Transposed marks an array whose rows became the columns.
	Transposed bool
	// VagueNames marks a header that may as well be a remark.
	VagueNames bool

	source *layout // of a text table
	blocks []block
}

// A Column is one column of a [Table].
type Column struct {
	// Name is empty if the file has no header.
	Name string
	// Unit is set if the file gives one apart from the name.
	Unit string
	// Number counts from 1, or is that of a FITS extension.
	Number int
	// Dates marks a column of dates, whose values are days since 1970 in UTC.
	Dates bool
	// Time marks numbers that the file declares to be times.
	Time bool
	// Index marks row names, which play no part unless they are asked for.
	Index bool
	// Single marks numbers that were stored in 32 bits.
	Single bool
	// Kind holds words by which the file says what sort of uncertainty this is, apart from the name.
	Kind string

	// Cells has NaN for a missing cell, and [NotNumber] for text. Numbers counts the others.
	Cells   []float64
	Numbers int
	// Fault is about the first cell that is neither a number, a date nor missing.
	Fault *Error
	// Unread says why a column of a binary file has no values.
	Unread string
	// What names the column in messages, if its number and name do not.
	What string
	// Spent marks a column whose content another column has taken over.
	Spent bool
	// Limits has an entry for each cell, if any is a limit.
	Limits []Limit
	// These count the cells that were declared missing, or had a mark.
	Masked, Marked int

	text  []string         // the cells, if they are text that is not in the table's source
	exact func(int) string // spells the cell in a line of a binary file, counted from 0
}

// NotNumber is the value of a cell of text.
var NotNumber = math.Inf(1)

// Title returns the name with its unit.
func (c *Column) Title() string {
	if c.Unit == "" || c.Name == "" {
		return c.Name
	}
	return c.Name + " (" + c.Unit + ")"
}

// Values returns the cells, with NaN for the missing ones. It fails if any cell
// is not a finite number, so text is an error only in a column that is used.
func (c *Column) Values() ([]float64, error) {
	if c.Fault != nil {
		return nil, c.Fault
	}
	return c.Cells, nil
}

// String names the column for a message.
func (c *Column) String() string {
	if c.What != "" {
		return c.What
	}
	if c.Name == "" {
		return fmt.Sprintf("column %d", c.Number)
	}
	return fmt.Sprintf("column %d (%s)", c.Number, Quote(c.Name))
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.Lines) }

// Texts returns the cells of a column as they were typed.
func (t *Table) Texts(c *Column) []string {
	cells := make([]string, t.Rows())
	for i := range cells {
		cells[i] = t.Cell(i, c)
	}
	return cells
}

// Cell returns one cell as it was typed.
func (t *Table) Cell(row int, c *Column) string {
	switch v := c.Cells[row]; {
	case c.text != nil:
		return c.text[row]
	case t.source != nil && c.What == "":
		if cells := t.source.cells(row); c.Number <= len(cells) {
			return cells[c.Number-1]
		}
	case c.exact != nil && float.Finite(v):
		return c.exact(int(t.Lines[row]) - 1)
	case c.Dates && float.Finite(v):
		return FormatDate(v)
	case !math.IsNaN(v):
		return FormatNumber(v, c.Single)
	}
	return ""
}

// Place says where a row stands in the file.
func (t *Table) Place(row int) string {
	switch {
	case t.Sky.Nside > 0:
		return fmt.Sprintf("pixel %d", t.Lines[row]-1)
	case len(t.Shape) > 1:
		index := make([]string, len(t.Shape))
		for k, n := range slices.Backward(t.Shape) {
			index[k], row = strconv.Itoa(row%n), row/n
		}
		return "pixel [" + strings.Join(index, ", ") + "]"
	case t.Array:
		return fmt.Sprintf("row %d", t.Lines[row])
	}
	return fmt.Sprintf("line %d", t.Lines[row])
}

// Release lets go of all but what [Table.Place] and [Table.Errorf] need.
func (t *Table) Release() {
	for _, c := range t.Columns {
		c.Cells, c.text, c.Limits, c.exact = nil, nil, nil, nil
	}
	t.source, t.blocks = nil, nil
}

func (t *Table) Warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

func (t *Table) Notef(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

// DropBareRows removes the rows of nothing but separators.
func (t *Table) DropBareRows() { t.Drop(t.Bare) }

// Drop removes the rows at the rising indices.
func (t *Table) Drop(rows []int) {
	if len(rows) == 0 {
		return
	}
	var bare []int
	for _, row := range t.Bare {
		if above, dropped := slices.BinarySearch(rows, row); !dropped {
			bare = append(bare, row-above)
		}
	}
	t.Lines, t.Bare = without(t.Lines, rows), bare
	if t.source != nil {
		t.source.offsets = without(t.source.offsets, rows)
	}
	for _, c := range t.Columns {
		c.Cells, c.text, c.Limits = without(c.Cells, rows), without(c.text, rows), without(c.Limits, rows)
	}
	for _, c := range t.Columns {
		t.Recount(c)
	}
}

// Recount brings the count and the fault of a column up to date with its values.
// A fault that no one cell causes, such as a doubt of the decimal mark, stays.
func (t *Table) Recount(c *Column) {
	c.Numbers = floats.Count(float.Finite, c.Cells)
	if c.Fault != nil && !c.Fault.ofCell {
		return
	}
	row := slices.IndexFunc(c.Cells, func(v float64) bool { return math.IsInf(v, 0) })
	switch {
	case row < 0:
		c.Fault = nil
	case c.Unread != "":
		c.Fault = t.FileErrorf("%s cannot be read: %s", c, c.Unread)
	case c.Fault == nil || c.Fault.Place != t.Place(row):
		c.Fault = t.cellFault(row, c, t.Cell(row, c))
	}
}

// without removes from s, in place, the entries at the rising indices.
func without[T any](s []T, indices []int) []T {
	kept := s[:0]
	for i, v := range s {
		if len(indices) > 0 && indices[0] == i {
			indices = indices[1:]
			continue
		}
		kept = append(kept, v)
	}
	return slices.Clip(kept)
}

// StatedUnit returns the unit, which may stand in brackets after the name.
func (c *Column) StatedUnit() string {
	if at := strings.IndexAny(c.Name, "(["); c.Unit == "" && at > 0 && isBracketed(c.Name[at:]) {
		return strings.TrimSpace(c.Name[at+1 : len(c.Name)-1])
	}
	return c.Unit
}

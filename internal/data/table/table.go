// Package table reads tables of measurements as people and programs save
// them, and finds which column plays which part. What it assumes on the way it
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
	"github.com/iftcheck/iftcheck/internal/text/display"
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
	// Notes say what was skipped or assumed, and Warnings what may spoil a fit.
	Notes, Warnings []string

	lines  []int32 // the line of each row
	bare   []int   // the rows of nothing but separators, rising
	source *layout // of a text table
	blocks []block
	// declared lists the numbers that the text above the rows calls missing.
	declared []float64
	// main is the image that holds the data, unless another is chosen.
	main *Column
	// filtered lists the columns that Where has read, and masked the pixels that it rules out.
	filtered []*Column
	masked   []int
	// transposed marks an array whose rows became the columns.
	transposed bool
	// vagueNames marks a header that may as well be a remark.
	vagueNames bool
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
	// Index marks row names, which play no part unless they are asked for.
	Index bool
	// Single marks numbers that were stored in 32 bits.
	Single bool

	values  []float64
	numbers int      // how many cells hold a number or a date
	fault   *Error   // the first cell that is neither that nor missing
	text    []string // the cells, if they are text that is not in the table's source
	unread  string   // why a column of a binary file has no values
	what    string   // how messages name it, if not by number and name
	// spent marks a column whose content another column has taken over.
	spent bool
	// limits has an entry for each cell, if any is a limit.
	limits []limit
	// These count the cells that were declared missing, or had a mark.
	masked, marked int
}

// notNumber is the value of a cell of text.
var notNumber = math.Inf(1)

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
	if c.fault != nil {
		return nil, c.fault
	}
	return c.values, nil
}

// String names the column for a message.
func (c *Column) String() string {
	if c.what != "" {
		return c.what
	}
	if c.Name == "" {
		return fmt.Sprintf("column %d", c.Number)
	}
	return fmt.Sprintf("column %d (%s)", c.Number, quote(c.Name))
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.lines) }

// Texts returns the cells of a column as they were typed.
func (t *Table) Texts(c *Column) []string {
	cells := make([]string, t.Rows())
	for i := range cells {
		cells[i] = t.cell(i, c)
	}
	return cells
}

func (t *Table) cell(row int, c *Column) string {
	switch v := c.values[row]; {
	case c.text != nil:
		return c.text[row]
	case t.source != nil && c.what == "":
		if cells := t.source.cells(row); c.Number <= len(cells) {
			return cells[c.Number-1]
		}
	case c.Dates && float.Finite(v):
		return FormatDate(v)
	case !math.IsNaN(v):
		return formatNumber(v, c.Single)
	}
	return ""
}

// Place says where a row stands in the file.
func (t *Table) Place(row int) string {
	switch {
	case len(t.Shape) > 1:
		index := make([]string, len(t.Shape))
		for k, n := range slices.Backward(t.Shape) {
			index[k], row = strconv.Itoa(row%n), row/n
		}
		return "pixel [" + strings.Join(index, ", ") + "]"
	case t.Array:
		return fmt.Sprintf("row %d", t.lines[row])
	}
	return fmt.Sprintf("line %d", t.lines[row])
}

// Release lets go of all but what [Table.Place] and [Table.Errorf] need.
func (t *Table) Release() {
	for _, c := range t.Columns {
		c.values, c.text, c.limits = nil, nil, nil
	}
	t.source, t.blocks = nil, nil
}

// Errorf returns an error about the cell of a column in a row, counted from 0.
func (t *Table) Errorf(row int, c *Column, format string, args ...any) *Error {
	err := &Error{File: t.File, Place: t.Place(row), Cause: fmt.Sprintf(format, args...)}
	if c != nil {
		err.Column = c.String()
	}
	return err
}

func (t *Table) lineErrorf(line int, format string, args ...any) *Error {
	err := t.errorf(format, args...)
	err.Place = fmt.Sprintf("line %d", line)
	return err
}

func (t *Table) errorf(format string, args ...any) *Error {
	return &Error{File: t.File, Cause: fmt.Sprintf(format, args...)}
}

func (t *Table) warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

func (t *Table) notef(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

// dropBareRows removes the rows of nothing but separators.
func (t *Table) dropBareRows() { t.drop(t.bare) }

// drop removes the rows at the rising indices.
func (t *Table) drop(rows []int) {
	if len(rows) == 0 {
		return
	}
	var bare []int
	for _, row := range t.bare {
		if above, dropped := slices.BinarySearch(rows, row); !dropped {
			bare = append(bare, row-above)
		}
	}
	t.lines, t.bare = without(t.lines, rows), bare
	if t.source != nil {
		t.source.offsets = without(t.source.offsets, rows)
	}
	for _, c := range t.Columns {
		c.values, c.text, c.limits = without(c.values, rows), without(c.text, rows), without(c.limits, rows)
	}
	for _, c := range t.Columns {
		t.recount(c)
	}
}

// recount brings the count and the fault of a column up to date with its values.
// A fault that no one cell causes, such as a doubt of the decimal mark, stays.
func (t *Table) recount(c *Column) {
	c.numbers = floats.Count(float.Finite, c.values)
	if c.fault != nil && !c.fault.ofCell {
		return
	}
	row := slices.IndexFunc(c.values, func(v float64) bool { return math.IsInf(v, 0) })
	switch {
	case row < 0:
		c.fault = nil
	case c.unread != "":
		c.fault = t.errorf("%s cannot be read: %s", c, c.unread)
	case c.fault == nil || c.fault.Place != t.Place(row):
		c.fault = t.cellFault(row, c, t.cell(row, c))
	}
}

// cellFault returns the error of a cell that is no finite number or date.
func (t *Table) cellFault(row int, c *Column, cell string) (err *Error) {
	_, isNumber := parseNumber(cell)
	switch {
	case isGarbled(cell) && !t.Array:
		err = t.Errorf(row, c, "%s has a character that is not UTF-8; "+saveAsUTF8, quote(cell))
	case c.Dates:
		err = t.Errorf(row, c, "%s is not a date such as 2024-12-31", quote(cell))
	case isNumber:
		err = t.Errorf(row, c, "%s is not a finite number; if it stands for no value, give --missing inf", quote(cell))
	default:
		err = t.Errorf(row, c, "%s is not a number; if it stands for no value, give --missing %s", quote(cell), asArgument(cell))
	}
	err.ofCell = true
	return err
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

// An Error is a fault in a data file.
type Error struct {
	File string
	// Place is a line, a row or a pixel, and empty for a fault of the whole file.
	Place string
	// Column is empty for a fault of a whole line.
	Column string
	Cause  string

	ofCell bool
}

func (e *Error) Error() string {
	place := e.File
	if e.Place != "" {
		place += ": " + e.Place
	}
	if e.Column != "" {
		place += ", " + e.Column
	}
	return place + ": " + e.Cause
}

// asArgument spells a cell for a flag that takes a list, or says what it cannot spell.
func asArgument(cell string) string {
	if quote(cell) != `"`+cell+`"` {
		return "and that text"
	}
	return display.ShellWord(strings.ReplaceAll(cell, ",", `\,`))
}

// quote makes text from a file short and safe to print.
func quote(text string) string {
	const longest = 40
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return fmt.Sprintf("%q", text)
}

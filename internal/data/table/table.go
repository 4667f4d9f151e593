// Package table reads tables of measurements as people and programs save
// them, and finds which column plays which part. What it assumes on the way it
// reports in notes; what is ambiguous it refuses, naming the flag that settles it.
package table

import (
	"fmt"
	"slices"
	"strings"
)

// A Table is the content of a data file.
type Table struct {
	// File names the source in messages.
	File    string
	Columns []*Column
	// Array marks an NPY file, which has rows but no lines.
	Array bool
	// Notes say what was skipped or assumed.
	Notes []string

	lines []int32 // the line of each row
	bare  []int   // the rows of nothing but separators, rising
	// transposed marks an array whose rows became the columns.
	transposed bool
	// vagueNames marks a header that may as well be a remark.
	vagueNames bool
}

// A Column is one column of a [Table].
type Column struct {
	// Name is empty if the file has no header.
	Name string
	// Number counts from 1.
	Number int
	// Dates marks a column of dates, whose values are days since 1970 in UTC.
	Dates bool
	// Index marks row names, which play no part unless they are asked for.
	Index bool

	values  []float64
	numbers int    // how many cells hold a number or a date
	fault   *Error // the first cell that is neither that nor missing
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
	if c.Name == "" {
		return fmt.Sprintf("column %d", c.Number)
	}
	return fmt.Sprintf("column %d (%s)", c.Number, quote(c.Name))
}

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.lines) }

// Errorf returns an error about the cell of a column in a row, counted from 0.
func (t *Table) Errorf(row int, c *Column, format string, args ...any) *Error {
	err := t.lineErrorf(int(t.lines[row]), format, args...)
	err.Column = c.String()
	return err
}

func (t *Table) lineErrorf(line int, format string, args ...any) *Error {
	return &Error{File: t.File, Line: line, Cause: fmt.Sprintf(format, args...), array: t.Array}
}

func (t *Table) errorf(format string, args ...any) *Error { return t.lineErrorf(0, format, args...) }

func (t *Table) notef(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

// dropBareRows removes the rows of nothing but separators.
func (t *Table) dropBareRows() {
	if len(t.bare) == 0 {
		return
	}
	t.lines = without(t.lines, t.bare)
	for _, c := range t.Columns {
		c.values = without(c.values, t.bare)
	}
	t.bare = nil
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
	// Line counts from 1, and is 0 for a fault of the whole file.
	Line int
	// Column is empty for a fault of a whole line.
	Column string
	Cause  string

	array bool
}

func (e *Error) Error() string {
	place := e.File
	switch {
	case e.Line > 0 && e.array:
		place += fmt.Sprintf(": row %d", e.Line)
	case e.Line > 0:
		place += fmt.Sprintf(": line %d", e.Line)
	}
	if e.Column != "" {
		place += ", " + e.Column
	}
	return place + ": " + e.Cause
}

// quote makes text from a file short and safe to print.
func quote(text string) string {
	const longest = 40
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return fmt.Sprintf("%q", text)
}

package table

import (
	"fmt"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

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

// Errorf returns an error about the cell of a column in a row, counted from 0.
func (t *Table) Errorf(row int, c *Column, format string, args ...any) *Error {
	err := &Error{File: t.File, Place: t.Place(row), Cause: fmt.Sprintf(format, args...)}
	if c != nil {
		err.Column = c.String()
	}
	return err
}

func (t *Table) lineErrorf(line int, format string, args ...any) *Error {
	err := t.FileErrorf(format, args...)
	err.Place = fmt.Sprintf("line %d", line)
	return err
}

// FileErrorf returns an error about the whole file.
func (t *Table) FileErrorf(format string, args ...any) *Error {
	return &Error{File: t.File, Cause: fmt.Sprintf(format, args...)}
}

// cellFault returns the error of a cell that is no finite number or date.
func (t *Table) cellFault(row int, c *Column, cell string) (err *Error) {
	_, isNumber := parseNumber(cell)
	switch {
	case isGarbled(cell) && !t.Array:
		err = t.Errorf(row, c, "%s has a character that is not UTF-8; "+saveAsUTF8, Quote(cell))
	case c.Dates:
		err = t.Errorf(row, c, "%s is not a date such as 2024-12-31", Quote(cell))
	case isNumber:
		err = t.Errorf(row, c, "%s is not a finite number; if it stands for no value, give --missing inf", Quote(cell))
	default:
		err = t.Errorf(row, c, "%s is not a number; if it stands for no value, give --missing %s", Quote(cell), asArgument(cell))
	}
	err.ofCell = true
	return err
}

// asArgument spells a cell for a flag that takes a list, or says what it cannot spell.
func asArgument(cell string) string {
	if Quote(cell) != `"`+cell+`"` {
		return "and that text"
	}
	return display.ShellWord(strings.ReplaceAll(cell, ",", `\,`))
}

// Quote makes text from a file short and safe to print.
func Quote(text string) string {
	const longest = 40
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return fmt.Sprintf("%q", text)
}

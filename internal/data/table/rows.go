package table

import (
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// parseRows reads the rest of the text. An empty line between rows is skipped,
// except in a table of one column, where it is the only way to write an empty cell.
func (t *Table) parseRows(s *scanner, h head, parsers []columnParser) error {
	header := h.names[:record{cells: h.names}.filled()]
	named := len(header)
	if named == 0 {
		named = len(h.names)
	}
	var empty []int32 // lines that are rows only if data follow
	blankRows, repeats := 0, 0
	for r, ok := s.next(); ok; r, ok = s.next() {
		switch {
		case r.bare() && !r.quotedFirst, r.blank && len(parsers) == 1:
			if len(empty) <= MaxRows {
				empty = append(empty, int32(r.line))
			}
			continue
		case len(r.cells) == 0:
			continue
		case len(header) > 0 && slices.Equal(r.cells[:r.filled()], header):
			if repeats++; repeats == 1 {
				t.notef("Skipped the header where it is repeated, first on line %d.", r.line)
			}
			continue
		case isSummary(r.cells[0]) && onlyRemarksFollow(*s, parsers):
			t.notef("Skipped line %d as a summary of the rows above it.", r.line)
			continue
		case isRemark(r, parsers) && onlyRemarksFollow(*s, parsers):
			t.notef("Skipped the text below the table, from line %d.", r.line)
			s.text = ""
			continue
		case len(r.cells) < named || r.filled() > len(parsers):
			return t.lineErrorf(r.line, "it has %s, but the table has %s; write NA for a missing value",
				display.Count(len(r.cells), "cell"), display.Count(len(parsers), "column"))
		}
		if rows := t.Rows() + len(empty) + 1; rows > MaxRows || rows > MaxCells/len(parsers) {
			return t.lineErrorf(r.line, "the table passes the limit of %d rows or %d cells", MaxRows, MaxCells)
		}
		for _, line := range empty {
			t.addRow(parsers, record{line: int(line)})
		}
		blankRows += len(empty)
		empty = empty[:0]
		t.addRow(parsers, r)
	}
	if t.Rows() == 0 {
		return t.errorf("it has a header but no rows of data")
	}
	if len(parsers) > 1 && len(empty) > 0 {
		t.notef("Skipped the empty rows below the table, from line %d.", empty[0])
	}
	if len(parsers) == 1 && blankRows > 2 && t.isDoubleSpaced() {
		t.dropBareRows()
		t.notef("Every other line is empty; those lines were skipped.")
	}
	return nil
}

func (t *Table) addRow(parsers []columnParser, r record) {
	if r.filled() == 0 {
		t.bare = append(t.bare, t.Rows())
	}
	t.lines = append(t.lines, int32(r.line))
	for k := range parsers {
		cell := ""
		if k < len(r.cells) {
			cell = r.cells[k]
		}
		parsers[k].add(cell)
	}
}

func (t *Table) isDoubleSpaced() bool {
	for k, row := range t.bare {
		if row != t.bare[0]+2*k {
			return false
		}
	}
	return t.bare[0] <= 1 && t.bare[len(t.bare)-1] == t.Rows()-2
}

func isSummary(cell string) bool {
	if cell == "" || isDigit(cell[0]) {
		return false
	}
	return slices.Contains([]string{"total", "totals", "grand total", "sum", "mean", "average"}, strings.ToLower(strings.TrimSuffix(cell, ":")))
}

// isRemark reports a line such as a credit, which can hardly be a faulty row: it
// starts with a word under a column of numbers, and has not the shape of a row.
func isRemark(r record, parsers []columnParser) bool {
	if r.filled() == len(parsers) || parsers[0].numbers == 0 || kindOf(r.cells[0]) != textCell {
		return false
	}
	return !isDigit(r.cells[0][0]) && (r.filled() == 1 || !hasValue(r))
}

// onlyRemarksFollow looks ahead for a few lines.
func onlyRemarksFollow(s scanner, parsers []columnParser) bool {
	const longestFooter = 50
	s.cells = nil // those of the caller's record
	for range longestFooter {
		r, ok := s.next()
		if !ok {
			return true
		}
		if r.filled() > 0 && !isRemark(r, parsers) {
			return false
		}
	}
	return strings.Trim(s.text, " \t\n,;") == ""
}

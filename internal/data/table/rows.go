package table

import (
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// parseRows reads the rest of the text. An empty line between rows is skipped,
// except in a table of one column, where it is the only way to write an empty cell.
func (t *Table) parseRows(s *scanner, h head, parsers []columnParser, comments []string) error {
	header := h.names[:record{cells: h.names}.filled()]
	named := len(header)
	if named == 0 {
		named = len(h.names)
	}
	l := t.source
	named = min(named, l.needed)
	var counts []countLine
	var empty []int32 // lines that are rows only if data follow
	blankRows, repeats, marks, short, commentedOut, startsBlock := 0, 0, 0, 0, 0, true
	for r, ok := s.next(); ok; r, ok = s.next() {
		r = l.mend(r)
		switch {
		case r.bare() && !r.quotedFirst, r.blank && len(parsers) == 1:
			if len(empty) <= MaxRows {
				empty = append(empty, int32(r.line))
			}
			continue
		case r.comment != "" && l.isRow(r.comment):
			commentedOut++
			continue
		case len(r.cells) == 0:
			comments, startsBlock = withComment(comments, r), startsBlock || r.comment != ""
			continue
		case len(header) > 0 && slices.Equal(r.cells[:r.filled()], header), h.isRepeatedIn(r):
			repeats++
			if repeats == 1 {
				t.Notef("Skipped the header where it is repeated, first on line %d.", r.line)
			}
			continue
		case isSummary(r.cells[0]) && onlyRemarksFollow(*s, parsers):
			t.Notef("Skipped line %d as a summary of the rows above it.", r.line)
			continue
		case isRemark(r, parsers) && onlyRemarksFollow(*s, parsers):
			t.Notef("Skipped the text below the table, from line %d.", r.line)
			s.text = ""
			continue
		case len(r.cells) < named && len(header) > 0 && l.endsEarly(r):
			short++
		case len(r.cells) < named && isCountLine(r) && len(counts) < MaxColumns:
			r.cells = slices.Clone(r.cells)
			counts, startsBlock = append(counts, countLine{r, t.Rows()}), true
			continue
		case l.hasMark(r):
			marks++
		case len(r.cells) < named || r.filled() > len(parsers):
			if first, ok := t.checkCounts(counts, len(parsers)); !ok {
				r = first
			}
			return t.raggedError(r, len(parsers))
		}
		if startsBlock {
			t.blocks, comments, startsBlock = append(t.blocks, block{line: int32(r.line), comments: comments}), nil, false
		}
		if rows := t.Rows() + len(empty) + 1; rows > MaxRows || rows > MaxCells/len(parsers) {
			return t.lineErrorf(r.line, "the table passes the limit of %d rows or %d cells", MaxRows, MaxCells)
		}
		for _, line := range empty {
			t.addRow(parsers, record{line: int(line)})
		}
		blankRows += len(empty)
		empty = empty[:0]
		t.blocks[len(t.blocks)-1].rows++
		t.addRow(parsers, r)
	}
	if r, ok := t.checkCounts(counts, len(parsers)); !ok {
		return t.raggedError(r, len(parsers))
	}
	if marks > 0 {
		t.Notef("Ignored a mark after %s.", display.Count(marks, "row"))
	}
	if short > 0 {
		t.Notef("Took as missing the last columns of %s, where the line ends before them.", display.Count(short, "row"))
	}
	if commentedOut > 0 {
		t.Notef("Skipped %s as commented out.", display.Count(commentedOut, "row"))
	}
	if t.Rows() == 0 {
		return t.FileErrorf("it has a header but no rows of data")
	}
	if len(parsers) > 1 && len(empty) > 0 {
		t.Notef("Skipped the empty rows below the table, from line %d.", empty[0])
	}
	if len(parsers) == 1 && blankRows > 2 && t.isDoubleSpaced() {
		t.DropBareRows()
		t.Notef("Every other line is empty; those lines were skipped.")
	}
	return nil
}

// isRepeatedIn reports a line of words that also stands above the table.
func (h head) isRepeatedIn(r record) bool {
	return r.text != "" && !isDigit(r.text[0]) && h.lines[r.text] && !hasValue(r)
}

func (t *Table) raggedError(r record, width int) error {
	return t.lineErrorf(r.line, "it has %s, but the table has %s; write NA for a missing value, or start the line with # to skip it",
		display.Count(len(r.cells), "cell"), display.Count(width, "column"))
}

// withComment adds a record's comment, if it has one, to the last few.
func withComment(comments []string, r record) []string {
	if strings.Trim(r.comment, " -=*") == "" {
		return comments
	}
	return append(comments[max(0, len(comments)-keptComments+1):], r.comment)
}

func (t *Table) addRow(parsers []columnParser, r record) {
	offset := len(t.source.text) - r.left
	if r.left == 0 {
		offset = -1
	}
	t.source.offsets = append(t.source.offsets, int32(offset))
	if r.filled() == 0 {
		t.Bare = append(t.Bare, t.Rows())
	}
	t.Lines = append(t.Lines, int32(r.line))
	for k := range parsers {
		cell := ""
		if k < len(r.cells) {
			cell = r.cells[k]
		}
		parsers[k].add(cell)
	}
}

func (t *Table) isDoubleSpaced() bool {
	for k, row := range t.Bare {
		if row != t.Bare[0]+2*k {
			return false
		}
	}
	return t.Bare[0] <= 1 && t.Bare[len(t.Bare)-1] == t.Rows()-2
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
	if n, ok := parseNumber(r.cells[0]); ok {
		return r.filled() == 1 && len(parsers) > 2 && CountNines(n.value, false) > 2 // the code of a missing value
	}
	if r.filled() == len(parsers) || parsers[0].Numbers == 0 || kindOf(r.cells[0]) != textCell {
		return false
	}
	return !isDigit(r.cells[0][0]) && (r.filled() == 1 || !hasValue(r) || r.isWords())
}

// isWords reports several words, and fewer numbers.
func (r record) isWords() bool {
	words := 0
	for _, cell := range r.cells {
		if kindOf(cell) == textCell {
			words++
		}
	}
	return words >= 2 && 2*words > r.filled()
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

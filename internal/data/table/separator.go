package table

import (
	"slices"
	"strings"
)

// sampleRecords is how many records with cells decide the shape of a table.
// It bounds the length of a preamble that is not made of comments.
const sampleRecords = 400

// keptComments is how many of a run of comments may be a header or a label.
const keptComments = 4

// sample returns the first records, without blank lines. Of a run of
// comments it keeps the last few, which may hold the header.
func sample(s scanner) []record {
	var records []record
	comments := 0
	for rows, cells := 0, 0; rows < sampleRecords && cells < 20*MaxColumns; {
		r, ok := s.next()
		if !ok {
			break
		}
		switch {
		case len(r.cells) > 0:
			rows, cells, comments = rows+1, cells+len(r.cells), 0
			r.cells = slices.Clone(r.cells)
		case r.comment != "":
			comments++
			if comments > keptComments {
				first := len(records) - keptComments
				records = slices.Delete(records, first, first+1)
			}
		default:
			continue
		}
		records = append(records, r)
	}
	return records
}

// findSeparator returns the separator that leaves the fewest lines unexplained.
// Among equals the rarer character wins, since commas also occur inside numbers
// and blanks inside text. A file of one column gets Blanks.
func findSeparator(s scanner, decimal Mark) Separator {
	best, least := Blanks, sampleRecords+1
	for _, s.separator = range []Separator{Tab, Semicolon, Bar, Comma, Blanks} {
		s.hashWidth = 0
		s.hashWidth = hashRowWidth(s)
		records := sample(s)
		if s.separator != Blanks && !splits(records) || s.separator == Comma && decimal == DecimalComma && !quotesCommas(records) {
			continue
		}
		if s.separator == Blanks && best != Blanks && usualWidth(records) == 1 {
			break // or ragged rows would pass for one column with decimal commas
		}
		if n := unexplained(records); n < least {
			best, least = s.separator, n
		}
	}
	return best
}

// splits reports whether a separator divides at least a third of the records.
// A single column has more than one cell only in its titles.
func splits(records []record) bool {
	divided, all := 0, 0
	for _, r := range records {
		if len(r.cells) > 0 && (len(r.cells) > 1 || kindOf(r.cells[0]) != textCell) {
			all++
		}
		if len(r.cells) > 1 {
			divided++
		}
	}
	return divided > 0 && 3*divided >= all
}

func quotesCommas(records []record) bool {
	return slices.ContainsFunc(records, func(r record) bool {
		return slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Contains(cell, ",") })
	})
}

// unexplained counts the records that hold no value, have an unusual width, or
// have a cell in which several values are jammed together.
func unexplained(records []record) int {
	width, count := usualWidth(records), 0
	for _, r := range records {
		if len(r.cells) == 0 || r.bare() {
			continue
		}
		if !hasValue(r) || len(r.cells) < width || r.filled() > width || slices.ContainsFunc(r.cells, isJammed) {
			count++
		}
	}
	return count
}

func isJammed(cell string) bool {
	if kindOf(cell) != textCell {
		return false
	}
	values := 0
	for piece := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(" \t;|,", r) }) {
		if kindOf(piece) == textCell {
			return false
		}
		values++
	}
	return values > 0
}

// hasValue reports a record with a number or a date, or with no text at all.
// Among several columns a dash counts as text, since it also means "no unit".
func hasValue(r record) bool {
	text := len(r.cells) > 1 && slices.Contains(r.cells, "-")
	for _, cell := range r.cells {
		switch kindOf(cell) {
		case valueCell:
			return true
		case textCell:
			text = true
		}
	}
	return !text && r.filled() > 0
}

// usualWidth returns the commonest number of cells in the records with values,
// or 0 if there are none.
func usualWidth(records []record) int {
	counts := map[int]int{}
	usual := 0
	for _, r := range records {
		if !hasValue(r) {
			continue
		}
		width := len(r.cells)
		counts[width]++
		if counts[width] > counts[usual] {
			usual = width
		}
	}
	return usual
}

// cutSeparatorLine removes the first line if it tells Excel the separator.
func cutSeparatorLine(s *scanner) {
	line, rest, _ := strings.Cut(s.text, "\n")
	line = strings.ToLower(strings.Trim(line, `" `))
	if value, ok := strings.CutPrefix(line, "sep="); ok && value != "" && strings.Contains("\t;,|", value[:1]) {
		s.text = rest
		s.line++
		if s.separator == 0 {
			s.separator = Separator(value[0])
		}
	}
}

package table

import "strings"

// A record is one line of a text table, or more if a quoted cell spans them.
type record struct {
	line int
	// raw is the first line, and text that line trimmed.
	raw, text string
	// left is the length of the text from its start on.
	left int
	// cells is empty for a blank line, a rule or a comment.
	cells []string
	// blank marks a line of white space only.
	blank bool
	// comment is the text of a comment line after its marker.
	comment string
	// quotedFirst marks a first cell in quotes.
	quotedFirst bool
}

// bare reports a record of nothing but separators.
func (r record) bare() bool { return len(r.cells) > 0 && r.filled() == 0 }

// filled returns the number of cells up to the last one that is not empty.
func (r record) filled() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// A scanner cuts text into records. Unlike encoding/csv it knows aligned
// columns, keeps blank lines and comments, and copies no text.
type scanner struct {
	text      string // what is left
	line      int    // the lines consumed
	separator Separator
	// spans holds the bytes of each column, if the file declares them.
	spans []span
	// hashWidth, unless it is 0, is the width at which a line that starts with # is a row.
	hashWidth int
	// onlyHash says that no other sign starts a comment.
	onlyHash bool
	cells    []string
}

// next returns the next record, whose cells are valid until the next call.
func (s *scanner) next() (r record, ok bool) {
	if s.text == "" {
		return record{}, false
	}
	line, rest, _ := strings.Cut(s.text, "\n")
	r.line, r.raw, r.left = s.line+1, line, len(s.text)
	trimmed := strings.TrimSpace(line)
	comment, isComment := cutCommentMarker(trimmed)
	switch {
	case trimmed == "" && (s.separator != Tab || !strings.Contains(line, "\t")):
		r.blank = true
	case s.spans != nil:
		r.text, r.cells = trimmed, cutSpans(line, s.spans)
	case isComment && !s.isHashRow(trimmed) && (!s.onlyHash || trimmed[0] == '#'):
		r.comment = comment
	case !isRule(trimmed):
		r.text, r.quotedFirst = trimmed, strings.HasPrefix(trimmed, `"`)
		r.cells = s.split()
		return r, true
	}
	s.text = rest
	s.line++
	return r, true
}

// isHashRow reports a full row whose first cell starts with #.
func (s *scanner) isHashRow(line string) bool {
	if s.hashWidth == 0 || line[0] != '#' || s.separator == Blanks && strings.HasPrefix(line, "# ") {
		return false
	}
	cells := (&scanner{text: line, separator: s.separator}).split()
	numbers := 0
	for _, cell := range cells[1:] {
		if kindOf(cell) == valueCell {
			numbers++
		}
	}
	return len(cells) == s.hashWidth && 2*numbers >= len(cells)-1
}

// split consumes one record. It keeps at most MaxColumns+1 cells.
func (s *scanner) split() []string {
	s.cells = s.cells[:0]
	for {
		s.skipPadding()
		if s.separator == Blanks && (s.text == "" || s.text[0] == '\n') {
			break
		}
		if s.atInlineComment() {
			if s.separator != Blanks {
				s.cells = append(s.cells, "")
			}
			break
		}
		cell, quoted := s.quotedCell()
		if !quoted {
			cell = s.plainCell()
		}
		if last := len(s.cells) - 1; s.separator == Blanks && last >= 0 && continues(s.cells[last], cell) {
			s.cells[last] += " " + cell
		} else {
			s.cells = append(s.cells, withoutSingleQuotes(strings.TrimSpace(cell)))
		}
		if len(s.cells) > MaxColumns {
			break
		}
		if s.separator != Blanks {
			if s.text == "" || s.text[0] != byte(s.separator) {
				break
			}
			s.text = s.text[1:]
		}
	}
	_, s.text, _ = strings.Cut(s.text, "\n")
	s.line++
	return s.cells
}

func withoutSingleQuotes(cell string) string {
	if last := len(cell) - 1; last > 0 && cell[0] == '\'' && cell[last] == '\'' {
		return cell[1:last]
	}
	return cell
}

func (s *scanner) isPadding(b byte) bool { return b == ' ' || b == '\t' && s.separator != Tab }

func (s *scanner) skipPadding() {
	for s.text != "" && s.isPadding(s.text[0]) {
		s.text = s.text[1:]
	}
}

// atInlineComment reports a # that ends a row. In a header it is part of a name,
// unless it stands alone between blanks.
func (s *scanner) atInlineComment() bool {
	if len(s.cells) == 0 || !strings.HasPrefix(s.text, "#") || isSpreadsheetError(s.text) {
		return false
	}
	alone, blanks := strings.HasPrefix(s.text, "# "), s.separator == Blanks
	return alone && blanks || (alone || blanks) && hasValue(record{cells: s.cells})
}

// plainCell consumes a cell up to its separator, or a comment that ends the line.
func (s *scanner) plainCell() string {
	text, end := s.text, 0
	for ; end < len(text); end++ {
		b := text[end]
		if b == '\n' || b == byte(s.separator) || b == '\t' && s.separator == Blanks {
			break
		}
		if b == '#' && end > 1 && text[end-1] == ' ' && (isDigit(text[end-2]) || strings.HasPrefix(text[end:], "# ") && !s.separates(text[end:])) {
			break
		}
	}
	s.text = text[end:]
	return text[:end]
}

// separates reports whether, in a header, more names follow on the line.
func (s *scanner) separates(text string) bool {
	line, _, _ := strings.Cut(text, "\n")
	return strings.IndexByte(line, byte(s.separator)) >= 0 && !strings.Contains(line, ", ") && !hasValue(record{cells: s.cells})
}

// quotedCell consumes a cell in double quotes. A quote that is not closed at
// the end of a cell is ordinary text.
func (s *scanner) quotedCell() (cell string, ok bool) {
	if !strings.HasPrefix(s.text, `"`) {
		return "", false
	}
	end := 1
	for {
		at := strings.IndexByte(s.text[end:], '"')
		if at < 0 {
			return "", false
		}
		end += at + 1
		if !strings.HasPrefix(s.text[end:], `"`) {
			break
		}
		end++
	}
	after := *s
	after.text = s.text[end:]
	after.skipPadding()
	padded := len(after.text) < len(s.text)-end
	if after.text != "" && after.text[0] != '\n' && after.text[0] != byte(s.separator) && !(padded && s.separator == Blanks) {
		return "", false
	}
	cell = s.text[1 : end-1]
	s.text = after.text
	s.line += strings.Count(cell, "\n")
	return strings.ReplaceAll(cell, `""`, `"`), true
}

// continues reports whether, in aligned columns, a word belongs to the cell
// before it: a time after its date, or a unit in brackets after a name.
func continues(cell, word string) bool {
	if len(word) >= len("00:00") && word[2] == ':' && len(cell) == len("2006-01-02") {
		_, ok := parseDate(cell)
		return ok
	}
	return isBracketed(word) && !isBracketed(cell) && !strings.Contains(cell, " ") && kindOf(cell) == textCell
}

func isBracketed(cell string) bool {
	return len(cell) >= 2 && (cell[0] == '(' && cell[len(cell)-1] == ')' || cell[0] == '[' && cell[len(cell)-1] == ']')
}

func cutCommentMarker(line string) (comment string, ok bool) {
	switch {
	case line == "" || isSpreadsheetError(line):
		return "", false
	case line[0] == '#' || line[0] == '%' || line[0] == '!' || strings.HasPrefix(line, "//"):
		return strings.TrimLeft(line, "#%!/"), true
	}
	return "", false
}

// isSpreadsheetError reports text that starts with a value such as #N/A.
func isSpreadsheetError(text string) bool {
	if text[0] != '#' {
		return false
	}
	for _, value := range []string{"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#WERT!"} {
		if strings.HasPrefix(text, value) {
			return true
		}
	}
	return false
}

// isRule reports a line that only decorates: dashes under a header, or a code fence.
func isRule(line string) bool {
	if strings.HasPrefix(line, "```") {
		return true
	}
	return strings.TrimLeft(line, "-=+|:,; \t") == "" && (strings.Contains(line, "---") || strings.Contains(line, "==="))
}

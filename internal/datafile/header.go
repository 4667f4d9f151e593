package datafile

import (
	"slices"
	"strconv"
	"strings"
)

// A head is what lies above the first row of a text table.
type head struct {
	// names has one entry a column. They are empty if there is no header.
	names []string
	// end is the last line that is not data.
	end int
	// rowNames marks a first column of row names.
	rowNames bool
}

// A body describes the rows of a sample.
type body struct {
	width int
	// numeric marks the columns that mostly hold numbers or dates.
	numeric []bool
}

func newBody(records []record) body {
	b := body{width: usualWidth(records)}
	values, texts := make([]int, b.width), make([]int, b.width)
	for _, r := range records {
		if len(r.cells) != b.width || !hasValue(r) {
			continue
		}
		for k, cell := range r.cells {
			switch kindOf(cell) {
			case numberCell, dateCell:
				values[k]++
			case textCell:
				texts[k]++
			}
		}
	}
	for k := range b.width {
		b.numeric = append(b.numeric, values[k] > 0 && values[k] >= texts[k]/2 || texts[k] == 0)
	}
	return b
}

// count returns how many values and how many words r has in numeric columns.
func (b body) count(r record) (values, words int) {
	for k, cell := range r.cells {
		if k < b.width && !b.numeric[k] {
			continue
		}
		switch kindOf(cell) {
		case numberCell, dateCell:
			values++
		case textCell:
			words++
		}
	}
	return values, words
}

// isRow reports a flawless row of data.
func (b body) isRow(r record) bool {
	_, words := b.count(r)
	return hasValue(r) && words == 0 && len(r.cells) >= b.width && r.filled() <= b.width
}

// isWordy reports a title, a header or a row of units.
func (b body) isWordy(r record) bool {
	values, words := b.count(r)
	return words > values || r.filled() > 0 && !hasValue(r)
}

// findHead tells the header from titles, units and data.
func (t *Table) findHead(records []record, separator Separator) (head, error) {
	b := newBody(records)
	first := slices.IndexFunc(records, b.isRow)
	if first < 0 {
		if first = slices.IndexFunc(records, hasValue); first < 0 {
			return head{}, t.noRows(records)
		}
	}
	if r := records[first]; isPandasHeader(r) && first+1 < len(records) && slices.Index(records[first+1].cells, "0") == 0 {
		return head{names: r.cells, end: r.line, rowNames: true}, nil
	}
	rows := slices.DeleteFunc(slices.Clone(records[first:]), func(r record) bool { return r.filled() == 0 })
	above := records[:first]
	at, names := b.bestHeader(above, rows, separator)
	if at < 0 {
		return t.headless(b, above, records[first]), nil
	}
	h := head{names: names, end: above[at].line}
	setApart := above[at].comment != "" || separator == Blanks && h.end+1 < rows[0].line
	t.vagueNames = setApart && !slices.ContainsFunc(names, func(name string) bool { return roleOf(name) != noRole })
	t.noteTitles(above[:at])
	for _, r := range above[at+1:] {
		if len(r.cells) == 0 {
			continue
		}
		if !isUnits(r) {
			break
		}
		t.notef("Skipped line %d as the units of the columns.", r.line)
		h.end = r.line
	}
	if len(names) == b.width-1 && hasRowNames(rows) {
		h.names, h.rowNames = append([]string{""}, names...), true
		t.notef("The header is one name short, so the first column was taken for row names.")
	}
	return h, nil
}

func (t *Table) noRows(records []record) error {
	rows := slices.DeleteFunc(records, func(r record) bool { return r.filled() == 0 })
	switch len(rows) {
	case 0:
		return t.errorf("it is empty: there are no data")
	case 1:
		return t.errorf("it has a header but no rows of data")
	}
	return t.lineErrorf(rows[1].line, "%s is not a number, and no line near the top holds one", quote(rows[1].cells[rows[1].filled()-1]))
}

// bestHeader returns the index and the cells of the record that names the
// columns, or −1. Familiar names count most, then completeness, then nearness.
func (b body) bestHeader(above, rows []record, separator Separator) (at int, names []string) {
	at = -1
	best, rowNames := -1, hasRowNames(rows)
	for k, r := range above {
		commented := r.comment != ""
		if commented {
			r, _ = (&scanner{text: r.comment, line: r.line - 1, separator: separator}).next()
			if r.filled() != b.width && separator != Blanks {
				r, _ = (&scanner{text: above[k].comment, line: above[k].line - 1, separator: Blanks}).next()
			}
		}
		if !b.isWordy(r) {
			continue
		}
		familiar, distinct := 0, map[string]bool{"": true}
		for _, cell := range r.cells {
			distinct[cell] = true
			if roleOf(cell) != noRole {
				familiar++
			}
		}
		fits := len(r.cells) >= b.width && r.filled() <= b.width && 2*(len(distinct)-1) >= rows[0].filled()
		short := len(r.cells) == b.width-1 && rowNames && !commented && (r.quotedFirst || familiar > 0 || separator != Blanks && len(r.cells) > 1)
		// A header of the wrong width is kept so that the rows are refused.
		misfit := !commented && 2*familiar > r.filled() && k == len(above)-1
		// A remark may by chance have as many words as there are columns.
		remark := commented && familiar == 0 && k < len(above)-1
		units := at >= 0 && at == k-1 && !slices.Contains(names[1:], "") && len(names) > 1 && looksLikeUnits(r)
		if !(fits || short || misfit) || remark || units {
			continue
		}
		score := 4 * familiar
		if len(distinct) > rows[0].filled() {
			score++
		}
		if !commented {
			score += 2
		}
		if score >= best {
			at, names, best = k, r.cells, score
		}
	}
	return at, names
}

// headless starts a table without a header at its first row, flawless or not.
func (t *Table) headless(b body, above []record, first record) head {
	h := head{names: make([]string, b.width), end: first.line - 1}
	k := len(above)
	for ; k > 0; k-- {
		r := above[k-1]
		if len(r.cells) == 0 {
			continue
		}
		if _, words := b.count(r); b.isWordy(r) || words > 0 && (r.filled() < first.filled() || r.line < h.end) {
			break
		}
		if !r.bare() {
			h.end = r.line - 1
		}
	}
	t.noteTitles(above[:k])
	return h
}

func (t *Table) noteTitles(titles []record) {
	titles = slices.DeleteFunc(slices.Clone(titles), func(r record) bool { return r.filled() == 0 })
	if len(titles) == 1 {
		t.notef("Skipped line %d as a title.", titles[0].line)
	} else if len(titles) > 1 {
		t.notef("Skipped lines %d to %d as titles.", titles[0].line, titles[len(titles)-1].line)
	}
}

// isUnits reports a record below the header that can hardly be faulty data.
func isUnits(r record) bool {
	if len(r.cells) == 1 {
		return isBracketed(r.cells[0])
	}
	return r.filled() > 0 && !hasValue(r) && !slices.ContainsFunc(r.cells, func(cell string) bool {
		return cell != "" && isDigit(cell[0]) && !strings.HasPrefix(cell, "1/")
	})
}

// looksLikeUnits reports a record with a bracket or a common unit for a cell.
func looksLikeUnits(r record) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool {
		return isBracketed(cell) || slices.Contains(commonUnits, cell)
	})
}

var commonUnits = strings.Fields("- % s ms min h yr days m cm mm nm km g kg K °C V mV Hz Jy mJy")

// isPandasHeader reports ",0,1,…", which pandas writes for unnamed columns.
func isPandasHeader(r record) bool {
	for k, cell := range r.cells[1:] {
		if cell != strconv.Itoa(k) {
			return false
		}
	}
	return len(r.cells) > 1 && r.cells[0] == ""
}

// hasRowNames reports whether the first cells are quoted, are text, or count the rows.
func hasRowNames(rows []record) bool {
	start, _ := strconv.Atoi(rows[0].cells[0])
	for k, r := range rows {
		counts := start <= 1 && r.cells[0] == strconv.Itoa(start+k)
		if !r.quotedFirst && !counts && kindOf(r.cells[0]) != textCell {
			return false
		}
	}
	return true
}

package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
)

// A head is what lies above the first row of a text table.
type head struct {
	// names has one entry a column. They are empty if there is no header.
	names []string
	// units and nulls have one entry a column, or none.
	units, nulls []string
	// end is the last line that is not data.
	end int
	// rowNames marks a first column of row names.
	rowNames bool
	// declared marks a head that says all in its own way, so that its words give no hints.
	declared bool
	// times holds the names of the columns that it declares to be times.
	times map[string]bool
	// mapped marks a format that is made for places, and grid is the shape that it gives, if any.
	mapped bool
	grid   []int
	// lines holds the text of those that are no comments.
	lines map[string]bool
}

// findHead tells the header from titles, units and data.
func (t *Table) findHead(records []record, separator Separator) (head, error) {
	b := newBody(records)
	first := slices.IndexFunc(records, b.isRow)
	if k := slices.IndexFunc(records, func(r record) bool { from, to := runOfYears(r.cells); return to > from }); k >= 0 && k < first {
		first = k
	}
	if first < 0 {
		first = slices.IndexFunc(records, hasValue)
		if first < 0 {
			return head{}, t.noRows(records)
		}
	}
	rows := slices.DeleteFunc(slices.Clone(records[first:]), func(r record) bool { return r.filled() == 0 })
	if h, ok := t.pandasHead(rows); ok {
		t.noteTitles(records[:first])
		return h, nil
	}
	above := records[:first]
	if from, to := runOfYears(rows[0].cells); to > from && len(rows) > 1 {
		t.noteTitles(above)
		t.Notef("Took line %d, which counts years, for the header.", rows[0].line)
		return head{names: rows[0].cells, end: rows[0].line}, nil
	}
	b.allowTrailingSeparator(above, rows)
	isShort := func(r record) bool { return len(r.cells) == b.width-1 && hasValue(r) }
	if separator == Blanks && b.endsInMarks(rows) && slices.ContainsFunc(records, isShort) {
		b.width--
		for k, r := range rows {
			rows[k].cells = r.cells[:min(len(r.cells), b.width)]
		}
		above = records[:slices.IndexFunc(records, func(r record) bool { return b.isRow(r) || r.line == rows[0].line })]
	}
	at, names := b.bestHeader(above, rows, separator)
	if at < 0 {
		return t.headless(b, above, records[len(above)]), nil
	}
	h := head{names: names, end: above[at].line}
	setApart := above[at].comment != "" || separator == Blanks && (h.end+1 < rows[0].line || hasValue(above[at]))
	t.VagueNames = !slices.ContainsFunc(names, func(name string) bool {
		return heading.RoleOf(name) != heading.NoRole || !setApart && !placeholder.MatchString(name)
	})
	t.noteTitles(above[:at])
	for _, r := range above[at+1:] {
		if len(r.cells) == 0 {
			if own := r.uncommented(separator); len(own.cells) == len(names) && looksLikeUnits(own) {
				h.units = own.cells
			}
			continue
		}
		if !isUnits(r) {
			break
		}
		h.end = r.line
		if separator == Tab && !slices.ContainsFunc(r.cells, func(cell string) bool { return !rdbFormat.MatchString(cell) }) {
			t.Notef("Skipped line %d as the types of the columns.", r.line)
			continue
		}
		t.Notef("Skipped line %d as the units of the columns.", r.line)
		if len(r.cells) == len(names) && looksLikeUnits(r) {
			h.units = r.cells
		}
	}
	if len(names) == b.width-1 && hasRowNames(rows) {
		h.names, h.rowNames = append([]string{""}, names...), true
		t.Notef("The header is one name short, so the first column was taken for row names.")
	}
	return h, nil
}

// allowTrailingSeparator pads a header that lacks the separator with which every
// row ends. It would otherwise pass for a header above row names.
func (b body) allowTrailingSeparator(above, rows []record) {
	if rows[0].quotedFirst || slices.ContainsFunc(rows, func(r record) bool { return r.filled() >= b.width }) {
		return
	}
	for k, r := range above {
		if len(r.cells) == b.width-1 {
			above[k].cells = append(r.cells, "")
		}
	}
}

func (t *Table) noRows(records []record) error {
	rows := slices.DeleteFunc(records, func(r record) bool { return r.filled() == 0 })
	switch len(rows) {
	case 0:
		return t.FileErrorf("it is empty: there are no data")
	case 1:
		return t.FileErrorf("it has a header but no rows of data")
	}
	return t.lineErrorf(rows[1].line, "%s is not a number, and no line near the top holds one", Quote(rows[1].cells[rows[1].filled()-1]))
}

// bestHeader returns the index and the cells of the record that names the
// columns, or −1. Familiar names count most, then completeness, then nearness.
func (b body) bestHeader(above, rows []record, separator Separator) (at int, names []string) {
	at = -1
	best, rowNames := -1, hasRowNames(rows)
	for k, r := range above {
		commented := r.comment != ""
		if commented {
			r = r.uncommented(separator)
			if r.filled() != b.width && separator != Blanks {
				r = above[k].uncommented(Blanks)
			} else if list := above[k].uncommented(Comma); separator == Blanks && b.width > 1 && list.filled() == b.width {
				r = list
			}
		}
		if !b.isWordy(r) {
			continue
		}
		if separator == Blanks && len(r.cells) > b.width {
			if phrases := wideGap.Split(r.text, b.width+1); len(phrases) == b.width {
				r.cells = phrases
			}
		}
		familiar, distinct := 0, map[string]bool{"": true}
		for _, cell := range r.cells {
			distinct[cell] = true
			if heading.RoleOf(cell) != heading.NoRole {
				familiar++
			}
		}
		fits := len(r.cells) >= b.width && r.filled() <= b.width && 2*(len(distinct)-1) >= rows[0].filled()
		short := len(r.cells) == b.width-1 && rowNames && !commented && (r.quotedFirst || familiar > 0 || separator != Blanks && len(r.cells) > 1)
		// A header of the wrong width is kept so that the rows are refused.
		misfit := !commented && 2*familiar > r.filled() && k == len(above)-1
		// A remark may by chance have as many words as there are columns.
		isLast := k == len(above)-1 || k == len(above)-2 && len(above[k+1].uncommented(separator).cells) == b.width && looksLikeUnits(above[k+1].uncommented(separator))
		remark := commented && (familiar == 0 && !isLast || r.isProse(familiar)) ||
			separator == Blanks && 2*familiar <= r.filled() && (r.isSentence() || slices.ContainsFunc(above[k+1:], b.isText))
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

// uncommented returns the record that a comment would be without its marker.
func (r record) uncommented(separator Separator) record {
	own, _ := (&scanner{text: r.comment, line: r.line - 1, separator: separator}).next()
	return own
}

// isText reports a line of a preamble that cannot be a faulty row.
func (b body) isText(r record) bool { return len(r.cells) != b.width && r.isWords() && hasValue(r) }

// isProse reports a comment that only by chance has a word for each column: a
// sentence, or words such as "my raw data", of which those that could name a column
// are as common in prose.
func (r record) isProse(familiar int) bool {
	words := strings.FieldsFunc(r.text, func(r rune) bool { return strings.ContainsRune(" ,;\t|", r) })
	telling := 0
	for _, word := range words {
		if heading.RoleOf(word) != heading.NoRole && !slices.Contains(proseWords, heading.Key(word)) {
			telling++
		}
	}
	switch {
	case len(words) < 2 || 2*telling >= len(r.cells) && len(r.cells) > 1 || 2*telling >= len(words):
		return false
	case r.isSentence() || capitalised.MatchString(r.text):
		return true
	}
	return familiar > 0 && telling == 0 && !strings.ContainsAny(r.text, ",;\t|")
}

// isSentence reports a name that no column has: a word such as "the", or one that
// ends a clause.
func (r record) isSentence() bool {
	return len(r.cells) > 1 && slices.ContainsFunc(r.cells, func(cell string) bool {
		return slices.Contains(smallWords, strings.ToLower(cell)) || strings.HasSuffix(cell, ";") || strings.HasSuffix(cell, ",") || strings.HasSuffix(cell, ":")
	})
}

var (
	proseWords = strings.Fields("data values mean measured observed errors")
	smallWords = strings.Fields("the of and are was were from for with by this these not")
	// capitalised matches whole words, single-spaced, of which only the first has a capital.
	capitalised = regexp.MustCompile(`^\p{Lu}\p{Ll}+([,;:]? \p{Ll}{2,})+\.?$`)
)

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
		t.Notef("Skipped line %d as a title.", titles[0].line)
	} else if len(titles) > 1 {
		t.Notef("Skipped lines %d to %d as titles.", titles[0].line, titles[len(titles)-1].line)
	}
}

var (
	// wideGap divides aligned names of several words.
	wideGap = regexp.MustCompile(`\s{2,}|\t`)
	// placeholder matches the names that programs give to unnamed columns.
	placeholder = regexp.MustCompile(`^(?i:(v|x|f|var|arr|col|column) ?_?\d+)?$`)
)

// pandasHead knows the labels 0, 1, … that pandas writes above unnamed columns.
// They look like data, but for an index below them or a point in every number.
func (t *Table) pandasHead(rows []record) (h head, ok bool) {
	labels := rows[0].cells
	indexed := labels[0] == ""
	if indexed {
		labels = labels[1:]
	}
	for k, label := range labels {
		if label != strconv.Itoa(k) {
			return h, false
		}
	}
	if len(rows) < 2 || len(rows[0].cells) < 2 || indexed && rows[1].cells[0] != "0" {
		return h, false
	}
	isWhole := func(cell string) bool { return cell != "" && !strings.ContainsAny(cell, ".e") }
	if !indexed && slices.ContainsFunc(rows[1:], func(r record) bool { return slices.ContainsFunc(r.cells, isWhole) }) {
		t.Notef("Line %d was read as data; give --skip %[1]d if it only numbers the columns.", rows[0].line)
		return h, false
	}
	t.Notef("Skipped line %d, which numbers the columns.", rows[0].line)
	return head{names: make([]string, len(rows[0].cells)), end: rows[0].line, rowNames: indexed}, true
}

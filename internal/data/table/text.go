package table

import (
	"maps"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// parseText fills the table from a text file.
func (t *Table) parseText(content string, format Format) error {
	text, err := arrayfile.Text(content)
	if err != nil {
		return t.FileErrorf("%v", err)
	}
	if err := t.checkText(text); err != nil {
		return err
	}
	s := scanner{text: text, separator: format.Separator}
	for ; s.line < format.Skip && s.text != ""; s.line++ {
		_, s.text, _ = strings.Cut(s.text, "\n")
	}
	top := s.text
	if esriStart.MatchString(top) {
		return t.parseESRI(s)
	}
	h, err := t.cutHead(&s, &format)
	if err != nil {
		return err
	}
	if len(h.names) > MaxColumns {
		return t.FileErrorf("it has more than the limit of %d columns", MaxColumns)
	}
	var comments []string
	h.lines = map[string]bool{}
	for s.line < h.end {
		r, _ := s.next()
		comments, h.lines[r.text] = withComment(comments, r), true
	}
	if !h.declared {
		t.Declared = declaredCodes(top[:len(top)-len(s.text)+leadingComments(s)])
	}
	t.source = newLayout(s, len(h.names))
	// No row is shorter than its separators, which bounds the space to reserve.
	rows := min(strings.Count(s.text, "\n")+1, len(s.text)/len(h.names)+1, MaxRows, MaxCells/len(h.names))
	t.Lines, t.source.offsets = make([]int32, 0, rows), make([]int32, 0, rows)
	parsers := make([]columnParser, len(h.names))
	for k, name := range h.names {
		column := &Column{Name: strings.Clone(name), Number: k + 1, Cells: make([]float64, 0, rows)}
		parsers[k] = columnParser{Column: column, table: t, mark: format.Decimal}
		if k < len(h.units) && !IsMissing(h.units[k]) {
			column.Unit = strings.Clone(h.units[k])
			if isBracketed(column.Unit) {
				column.Unit = column.Unit[1 : len(column.Unit)-1]
			}
		}
		if k < len(h.nulls) {
			parsers[k].null = h.nulls[k]
		}
		t.Columns = append(t.Columns, column)
	}
	if err := t.parseRows(&s, h, parsers, comments); err != nil {
		return err
	}
	resolveMarks(parsers, s.separator)
	for k := range parsers {
		parsers[k].resolveDates()
	}
	t.tidyColumns(h)
	t.joinSerialized()
	for _, name := range slices.Sorted(maps.Keys(h.times)) {
		t.readTime(name)
	}
	t.dropLeadingCount()
	if h.mapped {
		t.placeGSLIB(h)
	}
	return nil
}

// dialects lists the text formats that declare their columns. Each consumes the head of its own.
var dialects = []func(*Table, *scanner) (h head, ok bool, err error){cutECSVHead, cutIPACHead, cutCDSHead, cutGSLIBHead}

func (t *Table) cutHead(s *scanner, format *Format) (head, error) {
	for _, cut := range dialects {
		if h, ok, err := cut(t, s); ok || err != nil {
			return h, err
		}
	}
	return t.findShape(s, format)
}

// leadingComments returns the length of the text before the next row.
func leadingComments(s scanner) int {
	all := len(s.text)
	for r, ok := s.next(); ok; r, ok = s.next() {
		if len(r.cells) > 0 {
			return all - r.left
		}
	}
	return 0
}

// findShape finds the separator, and with it perhaps the decimal mark, and then the head.
func (t *Table) findShape(s *scanner, format *Format) (head, error) {
	cutSeparatorLine(s)
	if s.separator == 0 {
		s.separator = findSeparator(*s, format.Decimal)
		if s.separator == Comma && format.Decimal == 0 {
			single, err := t.isOneColumn(sample(*s))
			if err != nil {
				return head{}, err
			}
			if single {
				s.separator, format.Decimal = Semicolon, DecimalComma
			}
		}
	}
	s.hashWidth = hashRowWidth(*s)
	return t.findHead(sample(*s), s.separator)
}

// isOneColumn tells one column with decimal commas from two of whole numbers,
// where a single name stands above them.
func (t *Table) isOneColumn(records []record) (bool, error) {
	records = slices.DeleteFunc(records, func(r record) bool { return r.filled() == 0 })
	first := slices.IndexFunc(records, hasValue)
	if first < 1 || len(records[first-1].cells) != 1 {
		return false, nil
	}
	name, rows := records[first-1].cells[0], records[first:]
	for _, r := range rows {
		if r.quotedFirst || len(r.cells) > 2 || strings.Contains(r.cells[0], ".") || kindOf(strings.Join(r.cells, ",")) == textCell {
			return false, nil
		}
	}
	if !hasRowNames(rows) && heading.RoleOf(name) != heading.NoRole || slices.ContainsFunc(rows, func(r record) bool { return len(r.cells) == 1 }) {
		t.Notef("Read one column with decimal commas.")
		return true, nil
	}
	return false, t.lineErrorf(rows[0].line, "%s is either one number or two; give --decimal comma for one, or --separator comma for two",
		Quote(strings.Join(rows[0].cells, ",")))
}

// tidyColumns drops the columns that stray separators make, and marks row names.
func (t *Table) tidyColumns(h head) {
	isStray := func(c *Column) bool { return c.Name == "" && c.Numbers == 0 && c.Fault == nil }
	if slices.ContainsFunc(t.Columns, func(c *Column) bool { return !isStray(c) }) {
		t.Columns = slices.DeleteFunc(t.Columns, isStray)
	}
	hasHeader := record{cells: h.names}.filled() > 0
	for _, c := range t.Columns {
		unnamed := (hasHeader || h.rowNames) && c.Number == 1 && c.Name == ""
		c.Index = len(t.Columns) > 1 && (unnamed || heading.RoleOf(c.Name) == heading.Index)
	}
}

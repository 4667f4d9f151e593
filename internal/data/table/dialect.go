package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// cutIPACHead consumes the head of an IPAC table, if the text is one: keywords
// after a backslash, then names, types, units and nulls between bars that mark
// the columns of the rows below.
func cutIPACHead(s *scanner) (h head, ok bool) {
	var barred []string
	rest, line := s.text, s.line
	for ; rest != ""; line++ {
		text, next, _ := strings.Cut(rest, "\n")
		text = strings.TrimRight(text, " ")
		if strings.HasPrefix(text, "|") && strings.HasSuffix(text, "|") && len(text) > 2 && len(barred) < 4 {
			barred = append(barred, text)
		} else if text != "" && (text[0] != '\\' || len(barred) > 0) {
			ok = len(barred) > 0 && text[0] == ' ' && !strings.Contains(text, "|")
			break
		}
		rest = next
	}
	if !ok || strings.Count(barred[0], "|") > MaxColumns {
		return h, false
	}
	for at := 1; at < len(barred[0]); at++ {
		if barred[0][at] == '|' {
			s.ends = append(s.ends, at+1)
		}
	}
	rows := make([][]string, 4)
	for k, text := range barred {
		rows[k] = cutAt(strings.ReplaceAll(text, "|", " "), s.ends)
	}
	for k, name := range rows[0] {
		rows[0][k] = strings.Trim(name, "-")
	}
	s.text, s.line, s.separator = rest, line, Blanks
	return head{names: rows[0], units: rows[2], nulls: rows[3], end: line}, true
}

var (
	cdsColumn = regexp.MustCompile(`^ *(?:\d+ *- *)?(\d{1,5}) +[AIFE]\d[\d.]* +(\S+) +(\S+)(?: +(?:\[\S*\])?\?=(\S+))?`)
	cdsRule   = regexp.MustCompile(`^-{20,} *$`)
)

// cutCDSHead consumes the head of a machine-readable table of the CDS and the AAS
// journals: the bytes, unit and label of each column, then notes, between rules.
func cutCDSHead(s *scanner) (h head, ok bool) {
	const longest = 1 << 16
	top := s.text[:min(len(s.text), longest)]
	if !strings.Contains(top, "\nByte-by-byte Description") {
		return h, false
	}
	var ends []int
	at, start, line := 0, 0, s.line
	for text := range strings.Lines(top) {
		at, line = at+len(text), line+1
		if match := cdsColumn.FindStringSubmatch(text); match != nil && start == 0 {
			end, _ := strconv.Atoi(match[1])
			ends, h.units, h.names, h.nulls = append(ends, end), append(h.units, match[2]), append(h.names, match[3]), append(h.nulls, match[4])
		} else if ends != nil && cdsRule.MatchString(strings.TrimSuffix(text, "\n")) {
			start, h.end = at, line
		}
	}
	if start == 0 || !slices.IsSorted(ends) {
		return head{}, false
	}
	s.text, s.line, s.separator, s.ends = s.text[start:], h.end, Blanks, ends
	return h, true
}

var ecsvUnit = regexp.MustCompile(`(?m)^# - \{name: '?([^,']+)'?, unit: '?([^,}']+)`)

// applyECSV takes the units from the head of an ECSV file, and makes missing what
// a column NAME.mask marks in the column NAME.
func (t *Table) applyECSV(text string) {
	named := func(name string) *Column {
		if k := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == name }); k >= 0 {
			return t.Columns[k]
		}
		return nil
	}
	if strings.HasPrefix(text, "# %ECSV") {
		for _, match := range ecsvUnit.FindAllStringSubmatch(text[:min(len(text), 1<<16)], -1) {
			if c := named(match[1]); c != nil {
				c.Unit = strings.Clone(match[2])
			}
		}
	}
	t.Columns = filter(t.Columns, func(mask *Column) bool {
		name, ok := strings.CutSuffix(mask.Name, ".mask")
		if !ok || name == "" || named(name) == nil {
			return true
		}
		c := named(name)
		for i, cell := range t.Texts(mask) {
			if strings.EqualFold(cell, "true") || cell == "1" {
				c.values[i] = math.NaN()
				c.masked++
			}
		}
		t.recount(c)
		return false
	})
}

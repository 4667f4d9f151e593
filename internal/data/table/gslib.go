package table

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// gslibCount matches the number of variables, after which may stand the size of a grid.
var gslibCount = regexp.MustCompile(`^\s*([1-9]\d{0,3})(?:\s+(\d{1,7})\s+(\d{1,7})\s+(\d{1,7}))?(?:\s+[-+\d.eE]+)*\s*$`)

// cutGSLIBHead consumes the head of a GSLIB or Geo-EAS file: a title, the number
// of variables, and a line for the name of each.
func cutGSLIBHead(_ *Table, s *scanner) (h head, ok bool, err error) {
	_, rest, _ := strings.Cut(s.text, "\n")
	line, rest, _ := strings.Cut(rest, "\n")
	match := gslibCount.FindStringSubmatch(line)
	if match == nil {
		return h, false, nil
	}
	count, _ := strconv.Atoi(match[1])
	for range count {
		line, rest, _ = strings.Cut(rest, "\n")
		words := strings.Fields(line)
		if len(words) == 0 || kindOf(words[0]) != textCell || isDigit(words[0][0]) {
			return head{}, false, nil
		}
		h.names = append(h.names, strings.Join(words, " "))
	}
	line, _, _ = strings.Cut(strings.TrimLeft(rest, " \t\n"), "\n")
	cells := strings.Fields(line)
	// One name below a count may as well be the header of an ordinary table.
	if len(cells) != count || !hasValue(record{cells: cells}) || count == 1 && strings.ContainsAny(h.names[0], ",;") {
		return head{}, false, nil
	}
	for _, text := range []string{match[4], match[3], match[2]} {
		if n, _ := strconv.Atoi(text); n > 0 {
			h.grid = append(h.grid, n)
		}
	}
	h.end, h.mapped = s.line+2+count, true
	s.text, s.line, s.separator = rest, h.end, Blanks
	return h, true, nil
}

// placeGSLIB takes the rows for the cells of a grid, x running fastest, if they fill the one that
// the head gives. Otherwise x and y are coordinates, where any other table's y may be the data.
func (t *Table) placeGSLIB(h head) {
	x, y := t.axisColumn(0), t.axisColumn(1)
	switch {
	case x != nil && y != nil && len(t.Columns) > 2:
		t.Axes = []*Column{x, y}
	case len(h.grid) == 3 && float64(h.grid[0])*float64(h.grid[1])*float64(h.grid[2]) == float64(t.Rows()):
		t.Shape = arrayfile.Squeeze(h.grid)
	}
}

// axisColumn returns the first column that is named as axis 0 or 1 of a map, or nil.
func (t *Table) axisColumn(axis int) *Column {
	for _, c := range t.Columns {
		if system, k := heading.AxisOf(c.Name); system != "" && k == axis {
			return c
		}
	}
	return nil
}

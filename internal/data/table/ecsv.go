package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// An ecsvHeader is what matters here of the YAML above an ECSV table (astropy's APE 6).
type ecsvHeader struct {
	Delimiter string
	Datatype  []struct{ Name, Unit, Datatype string }
	Meta      yaml.Node
}

// times adds the names of the columns that a node, or one below it, declares to be astropy's Time.
func times(node *yaml.Node, names map[string]bool) {
	for k, child := range node.Content {
		isTime := slices.ContainsFunc(child.Content, func(value *yaml.Node) bool { return value.Value == "astropy.time.core.Time" })
		if isTime && node.Kind == yaml.MappingNode && k > 0 {
			names[node.Content[k-1].Value] = true
		}
		times(child, names)
	}
}

// cutECSVHead consumes the head of an ECSV file: YAML in comments, then the names.
func cutECSVHead(t *Table, s *scanner) (h head, ok bool, err error) {
	if !strings.HasPrefix(s.text, "# %ECSV") {
		return h, false, nil
	}
	var text strings.Builder
	for line := range strings.Lines(s.text) {
		if line[0] != '#' && strings.TrimSpace(line) != "" {
			break
		}
		// The version and the lines that start with ## are no YAML.
		if strings.HasPrefix(line, "# ") && text.Len() > 0 {
			text.WriteString(line[len("# "):])
		} else {
			text.WriteString("\n")
		}
		s.text, s.line = s.text[len(line):], s.line+1
	}
	var header ecsvHeader
	if err := yaml.Unmarshal([]byte(text.String()), &header); err != nil {
		return h, false, t.FileErrorf("its ECSV header cannot be read: %v", err)
	}
	if s.separator == 0 {
		s.separator = Separator(cmp.Or(header.Delimiter, " ")[0])
	}
	r, _ := s.next()
	h = head{names: slices.Clone(r.cells), end: s.line, declared: true}
	if len(h.names) == 0 || header.Datatype != nil && len(header.Datatype) != len(h.names) {
		return h, false, t.lineErrorf(s.line, "it has %s, but the ECSV header declares %d; if it was saved with another separator, give --separator",
			display.Count(len(h.names), "name"), len(header.Datatype))
	}
	h.times = map[string]bool{}
	times(&header.Meta, h.times)
	if header.Datatype != nil && header.Datatype[0].Datatype == "string" {
		s.hashWidth, s.onlyHash = len(h.names), true
	}
	for _, column := range header.Datatype {
		h.units = append(h.units, column.Unit)
	}
	return h, true, nil
}

// joinSerialized puts together what astropy writes as several columns: NAME.mask makes
// values of NAME missing, and NAME.jd1 and NAME.jd2 add up to a Julian date.
func (t *Table) joinSerialized() {
	partner := func(c *Column, suffix, other string) *Column {
		name, ok := strings.CutSuffix(c.Name, suffix)
		if k := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == name+other }); ok && name != "" && k >= 0 {
			return t.Columns[k]
		}
		return nil
	}
	t.Columns = Filter(t.Columns, func(part *Column) bool {
		if whole := partner(part, ".jd2", ".jd1"); whole != nil && whole.Fault == nil && part.Fault == nil {
			floats.Add(whole.Cells, part.Cells)
			whole.Name, whole.Unit, whole.What = strings.TrimSuffix(whole.Name, ".jd1"), "d", fmt.Sprint(whole, " plus ", part)
			t.Recount(whole)
			return false
		}
		whole := partner(part, ".mask", "")
		if whole == nil {
			return true
		}
		for i, cell := range t.Texts(part) {
			if strings.EqualFold(cell, "true") || cell == "1" {
				whole.Cells[i] = math.NaN()
				whole.Masked++
			}
		}
		t.Recount(whole)
		return false
	})
}

// readTime marks a column that astropy declares to be a Time. It reads the formats that
// are neither numbers nor dates: years such as J2000.0, and a column for each part of a date.
func (t *Table) readTime(name string) {
	var parts [][]float64
	for _, c := range t.Columns {
		part, isPart := strings.CutPrefix(c.Name, name+".")
		switch {
		case isPart && c.Fault == nil && len(parts) < 6 && part == strings.Fields("year month day hour minute second")[len(parts)]:
			parts, c.Spent = append(parts, c.Cells), true
		case c.Name == name:
			c.Time = true
			for i, v := range c.Cells {
				if v != NotNumber {
					continue
				}
				if year, ok := parseFloat(strings.TrimLeft(t.Cell(i, c), "BJ")); ok {
					c.Cells[i] = year
				}
			}
			t.Recount(c)
		}
	}
	if parts != nil {
		date := &Column{Name: name, Number: -1, What: "the parts of " + Quote(name), Dates: true, Cells: JoinDates(parts)}
		t.Recount(date)
		t.Columns = append(t.Columns, date)
	}
}

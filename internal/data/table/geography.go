package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
)

var (
	// geographicAngle matches such as 3.883W, 25.04° E, N49.1 and 49°08'35"N.
	geographicAngle = regexp.MustCompile(`^([NSEW])? ?(-)?(\d+(?:[.,]\d+)?) ?(?:[°º] ?(?:(\d+(?:[.,]\d+)?) ?['′’] ?(?:(\d+(?:[.,]\d+)?) ?(?:"|″|”|''))?)?)? ?([NSEW])?$`)
	// wktPoint matches a point in well-known text. A height or a measure may follow x and y.
	wktPoint = regexp.MustCompile(`^(?i)(?:SRID=(\d+);)?POINT ?(?:ZM?|M)? ?\( ?(\S+) +([^ )]+)[^)]*\)$`)
)

// isPlace reports a point, or an angle that can hardly be a name or a type.
func isPlace(cell string) bool {
	const mostCommas = 3 // which spares a whole row the slow match
	return strings.HasSuffix(cell, ")") && wktPoint.MatchString(cell) ||
		strings.ContainsAny(cell, ".°") && strings.Count(cell, ",") <= mostCommas && geographicAngle.MatchString(cell)
}

// readGeography turns into numbers the columns of text that give places.
func (t *Table) readGeography() {
	var hemispheres [2]*Column
	for _, c := range t.Columns {
		if c.Fault == nil || c.Dates || c.Unread != "" {
			continue
		}
		var first []string
		for i := 0; i < t.Rows() && len(first) < FewestInOrder; i++ {
			if c.Cells[i] == NotNumber {
				first = append(first, t.Cell(i, c))
			}
		}
		switch {
		case slices.ContainsFunc(first, wktPoint.MatchString):
			t.splitPoints(c)
		case slices.ContainsFunc(first, geographicAngle.MatchString):
			degrees, axis := t.degrees(c)
			if system, _ := heading.AxisOf(c.Name); degrees != nil && system == heading.Geographic {
				t.setDegrees(c, degrees)
			} else if degrees != nil && axis >= 0 {
				hemispheres[axis] = c
			}
		}
	}
	// Alone, 5 W or 12 N may be a power or a force.
	if hemispheres[0] != nil && hemispheres[1] != nil {
		for _, c := range hemispheres {
			degrees, _ := t.degrees(c)
			t.setDegrees(c, degrees)
		}
		t.Axes = hemispheres[:]
	}
}

func (t *Table) setDegrees(c *Column, degrees []float64) {
	c.Cells, c.Fault = degrees, nil
	t.Recount(c)
	t.Notef("Read %s as degrees, with west and south negative.", c)
}

// degrees leaves other text as it is, and returns nil if the sides contradict each other. The axis is 0 if they
// lie east or west, 1 if north or south, and −1 if none says.
func (t *Table) degrees(c *Column) (degrees []float64, axis int) {
	degrees, axis = slices.Clone(c.Cells), -1
	for i, v := range degrees {
		if v != NotNumber {
			continue
		}
		match := geographicAngle.FindStringSubmatch(t.Cell(i, c))
		if match == nil || len(match[1]+match[2]+match[6]) > 1 {
			continue
		}
		degrees[i] = 0
		for k, part := range match[3:6] {
			value, _ := parseFloat(strings.Replace(part, ",", ".", 1))
			degrees[i] += value / math.Pow(60, float64(k))
		}
		side := match[1] + match[2] + match[6]
		if side == "W" || side == "S" || side == "-" {
			degrees[i] = -degrees[i]
		}
		if own, ok := map[string]int{"E": 0, "W": 0, "N": 1, "S": 1}[side]; ok {
			if axis >= 0 && own != axis {
				return nil, -1
			}
			axis = own
		}
	}
	return degrees, axis
}

// splitPoints adds the coordinates of a column of points, unless the table has some already.
func (t *Table) splitPoints(c *Column) {
	if t.axisColumn(0) != nil && t.axisColumn(1) != nil {
		return
	}
	axes := []*Column{{Name: "x"}, {Name: "y"}}
	cells := t.Texts(c)
	for i, cell := range cells {
		match := wktPoint.FindStringSubmatch(strings.Join(strings.Fields(cell), " "))
		for k, axis := range axes {
			value := NotNumber
			if math.IsNaN(c.Cells[i]) || strings.EqualFold(cell, "POINT EMPTY") {
				value = math.NaN()
			} else if match != nil {
				if n, ok := parseNumber(match[2+k]); ok {
					value = n.value
				}
			}
			axis.Cells = append(axis.Cells, value)
		}
		if match != nil && match[1] == "4326" {
			axes[0].Name, axes[1].Name = "lon", "lat"
		}
	}
	if Distinct(axes[0].Cells) < 2 && Distinct(axes[1].Cells) < 2 {
		return
	}
	for _, axis := range axes {
		axis.Number, axis.What = -1, "the "+axis.Name+" of "+c.String()
		if row := slices.Index(axis.Cells, NotNumber); row >= 0 {
			axis.Fault = t.Errorf(row, c, "%s is no point such as POINT (3 4)", Quote(cells[row]))
			axis.Fault.ofCell = true
		}
		t.Recount(axis)
	}
	c.Spent = true
	t.Columns, t.Axes = append(t.Columns, axes...), axes
}

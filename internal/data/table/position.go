package table

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// mapAxes pairs the names of the two axes of a map.
var mapAxes = [][2]string{
	{"x", "y"}, {"lon", "lat"}, {"long", "lat"}, {"lng", "lat"}, {"longitude", "latitude"}, {"easting", "northing"}, {"east", "north"},
	{"ra", "dec"}, {"glon", "glat"}, {"col", "row"}, {"column", "row"},
}

// place finds the columns of positions that their names or their values give away.
func (c chooser) place() (err error) {
	p := c.parts
	if p.X != nil && !c.isNeeded(p.X) {
		c.unpackDates(p.X)
	}
	if p.X == nil && c.choice.X != None {
		for _, column := range c.free(positionRole, noRole) {
			if !c.isNeeded(column) {
				c.unpackDates(column)
			}
		}
		p.X = c.calendar()
		if p.X == nil {
			p.X, err = c.onePosition()
		}
		if err != nil && !c.choice.Unplaced {
			return err
		}
	}
	if p.Y == nil && c.choice.Y != None && c.choice.X != None && !c.choice.Unplaced {
		c.findMap()
	}
	if zs := c.byKey("z"); p.Z == nil && p.Y != nil && p.Data != nil && c.choice.Z != None && zs != nil && key(p.X.Name) == "x" && formsGrid(p.X, p.Y, zs) {
		p.Z = zs
	}
	if p.Y != nil && p.X == nil || p.Z != nil && p.Y == nil {
		return c.errorf("a further axis needs those before it; choose them with --x and --y")
	}
	return nil
}

// byKey returns the free column with one of the names, or nil.
func (c chooser) byKey(keys ...string) *Column {
	for _, column := range c.free(noRole, positionRole, yRole) {
		if slices.Contains(keys, key(column.Name)) {
			return column
		}
	}
	return nil
}

// onePosition chooses among the columns that are named as positions. Those that
// are nearly empty, constant, or the same time as another raise no question.
func (c chooser) onePosition() (*Column, error) {
	candidates := c.free(positionRole)
	if len(candidates) > 1 && candidates[0].Name == "X" && countsRows(candidates[0].values) {
		candidates = candidates[1:] // row names that R has read back
	}
	if c.byKey("jd", "mjd", "hjd", "bjd") != nil && c.byKey("y") != nil {
		// Here x and y are where a star fell on the detector.
		candidates = filter(candidates, func(column *Column) bool { return key(column.Name) != "x" })
	}
	if len(candidates) > 1 && !slices.ContainsFunc(candidates, func(column *Column) bool { return key(column.Name) == "x" }) {
		best := slices.MaxFunc(candidates, func(a, b *Column) int { return distinct(a.values) - distinct(b.values) })
		rivals := filter(candidates, func(other *Column) bool {
			return other != best && 2*other.numbers > best.numbers && distinct(other.values) > 1 && !isSameTime(best, other)
		})
		if len(rivals) == 0 && distinct(best.values) > 2 {
			return best, nil
		}
	}
	return c.one(candidates, "x", "the positions", "--x (and --y for a map), or give --x none")
}

// finiteValues returns a copy without the cells that are missing or text.
func finiteValues(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !float.Finite(v) })
}

func distinct(values []float64) int {
	values = finiteValues(values)
	slices.Sort(values)
	return len(slices.Compact(values))
}

// isSameTime reports whether b is a in another unit, or a part of that date.
func isSameTime(a, b *Column) bool {
	if !b.Dates && slices.Contains(strings.Fields("year yr month day"), key(b.Name)) && a.Dates {
		return true
	}
	var x, y []float64
	for i, v := range a.values {
		if float.Finite(v + b.values[i]) {
			x, y = append(x, v), append(y, b.values[i])
		}
	}
	return len(x) > 2 && stat.Correlation(x, y, nil) > 0.999
}

// findMap takes two columns for the axes of a map if they have such names or fill
// a grid, and another is left for the data.
func (c chooser) findMap() {
	p := c.parts
	for _, names := range mapAxes {
		x, y := c.byKey(names[0]), c.byKey(names[1])
		switch {
		case p.X != nil && key(p.X.Name) == names[0]:
			x = p.X
		case p.X != nil && (c.choice.X != "" || distinct(p.X.values) > 1 && (key(p.X.Name) != "depth" || isMostlyOrdered(p.X.values))):
			continue // such as the time of a light curve that also gives the star's place
		}
		if x == nil || y == nil || names[0] != "x" && distinct(x.values) < 2 && distinct(y.values) < 2 {
			continue
		}
		others := filter(c.free(noRole), func(other *Column) bool { return other != x && other != y && other.numbers > 0 })
		// Beside x, a y may well be the data, and a third column their marks.
		if p.Data != nil || len(others) > 0 && (names[0] != "x" || key(others[0].Name) == "z" || formsGrid(x, y)) {
			p.X, p.Y = x, y
			return
		}
	}
	if rest := c.free(noRole); p.X == nil && (len(rest) > 2 || len(rest) == 2 && p.Data != nil) && formsGrid(rest[0], rest[1]) {
		p.X, p.Y = rest[0], rest[1]
	}
}

// formsGrid reports columns that each repeat a few values, and between them fill
// most of a grid with no place twice.
func formsGrid(axes ...*Column) bool {
	rows, points := len(axes[0].values), 1.0
	for _, axis := range axes {
		n := distinct(axis.values)
		points *= float64(n)
		if n < 2 || len(axes) == 2 && n < 3 || n == rows || axis.fault != nil {
			return false
		}
	}
	if points > 2*float64(rows) || points < float64(rows) {
		return false
	}
	seen := make(map[[3]float64]bool, rows)
	for i := range rows {
		var place [3]float64
		for k, axis := range axes {
			place[k] = axis.values[i]
		}
		seen[place] = true
	}
	return len(seen) == rows
}

// isMostlyOrdered reports values that are in order, or that rise in a few long
// runs, as when the block of each instrument starts again.
func isMostlyOrdered(values []float64) bool {
	const shortestRun = 6
	rises, falls := 0, 0
	for i := 1; i < len(values); i++ {
		if values[i] > values[i-1] {
			rises++
		} else if values[i] < values[i-1] {
			falls++
		}
	}
	return isOrdered(values) || falls > 0 && rises >= shortestRun*(falls+1)
}

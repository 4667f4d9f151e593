package choose

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
)

// findMap takes two columns for the axes of a map if they have such names or fill
// a grid, and another is left for the data.
func (c *chooser) findMap() {
	p := c.parts
	for _, names := range heading.MapAxes {
		x, y := c.byKey(names.X), c.byKey(names.Y)
		switch {
		case p.X != nil && heading.Key(p.X.Name) == names.X:
			x = p.X
		case p.X != nil && (c.choice.X != "" || table.Distinct(p.X.Cells) > 1 && (heading.Key(p.X.Name) != "depth" || table.IsMostlyOrdered(p.X.Cells))):
			continue // such as the time of a light curve that also gives the star's place
		}
		if x == nil || y == nil || names.X != "x" && table.Distinct(x.Cells) < 2 && table.Distinct(y.Cells) < 2 {
			continue
		}
		others := table.Filter(c.free(heading.NoRole), func(other *table.Column) bool { return other != x && other != y && other.Numbers > 0 })
		// Beside x, a y may well be the data, and a third column their marks.
		if p.Data != nil || len(others) > 0 && (names.X != "x" || heading.Key(others[0].Name) == "z" || formsGrid(x, y)) {
			p.X, p.Y = x, y
			return
		}
	}
	if rest := c.free(heading.NoRole); p.X == nil && (len(rest) > 2 || len(rest) == 2 && p.Data != nil) && formsGrid(rest[0], rest[1]) {
		p.X, p.Y = rest[0], rest[1]
	}
}

// refuseUnreadPlaces keeps a map whose coordinates are text from passing for a line.
func (c *chooser) refuseUnreadPlaces() error {
	if c.parts.X != nil || c.choice.X != "" || c.choice.Unplaced {
		return nil
	}
	for _, names := range heading.MapAxes {
		x, y := c.firstByKey(names.X), c.firstByKey(names.Y)
		if x == nil || y == nil || names.System == "pixel" || c.isNeeded(x) || c.isNeeded(y) {
			continue
		}
		if fault := cmp.Or(x.Fault, y.Fault); fault != nil {
			return fmt.Errorf("%w; if these are not the positions, give --x none", fault)
		}
	}
	return nil
}

// findDepth takes a column z or depth for the third axis of a map, unless the places fill a grid without it.
func (c *chooser) findDepth() {
	p, z := c.parts, c.byKey("z", "depth")
	if z == nil || p.X == nil || p.Y == nil || p.Z != nil || p.Data == nil || c.choice.Z == table.None || c.choice.Unplaced {
		return
	}
	isFull := z.Fault == nil && z.Numbers == c.Rows() && table.Distinct(z.Cells) > 1
	// Beside a place in the sky, z is a redshift.
	system, _ := heading.AxisOf(p.X.Name)
	isDepth := heading.Key(z.Name) == "depth" || !heading.IsSpherical(system)
	if isFull && isDepth && (formsGrid(p.X, p.Y, z) || c.choice.Y == "" && !formsGrid(p.X, p.Y)) {
		p.Z = z
	}
}

// takeSpaceAndTime gives three axes to stations that were all read several times, and to
// places that would else be taken for a series though they lie on no track.
func (c *chooser) takeSpaceAndTime() {
	p := c.parts
	if p.X == nil || p.Z != nil || c.choice.X != "" || c.choice.Y != "" || c.choice.Unplaced || len(p.Labels) > 0 || len(p.Known) > 0 {
		return
	}
	x, y, when := p.X, p.Y, p.X
	if y == nil {
		x, y = c.byKey("lon", "long", "lng", "longitude", "easting"), c.byKey("lat", "latitude", "northing")
	} else {
		when = c.byKey("time", "date", "datetime", "year", "timestamp")
	}
	if x == nil || y == nil || when == nil || when.Fault != nil {
		return
	}
	isRepeated := func(column *table.Column) bool {
		n := table.Distinct(column.Cells)
		return n > 1 && 2*n <= c.Rows()
	}
	areStations := isRepeated(x) && isRepeated(y) && isRepeated(when)
	if !areStations && !(when == p.X && table.Distinct(when.Cells) > 1 && jumpsAbout(x, when) && jumpsAbout(y, when)) {
		return
	}
	p.X, p.Y = x, y
	if c.choice.Z != table.None {
		p.Z = when
	}
}

// jumpsAbout reports a coordinate that changes from one time to the next nearly as it does between any two
// times. That of a track, such as a ship's, does not.
func jumpsAbout(place, when *table.Column) bool {
	const fewest, leastShare = 50, 0.25
	n := len(place.Cells)
	if n < fewest || place.Fault != nil {
		return false
	}
	order := make([]int, n)
	floats.ArgsortStable(slices.Clone(when.Cells), order)
	var next, far float64
	for k, i := range order[1:] {
		next += math.Abs(place.Cells[i] - place.Cells[order[k]])
		far += math.Abs(place.Cells[i] - place.Cells[order[(k+n/2)%n]])
	}
	return next > leastShare*far
}

// formsGrid reports columns that each repeat a few values, and between them fill
// most of a grid with no place twice.
func formsGrid(axes ...*table.Column) bool {
	rows, points := len(axes[0].Cells), 1.0
	for _, axis := range axes {
		n := table.Distinct(axis.Cells)
		points *= float64(n)
		if n < 2 || len(axes) == 2 && n < 3 || n == rows || axis.Fault != nil {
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
			place[k] = axis.Cells[i]
		}
		seen[place] = true
	}
	return len(seen) == rows
}

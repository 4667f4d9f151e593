package choose

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// placeImage gives an image of one axis the positions that stand beside it. Those of others are their pixels.
func (c *chooser) placeImage() error {
	if c.Shape == nil {
		return nil
	}
	isNamed := func(name string) bool { return name != "" && name != table.None }
	isMap := len(c.Shape) > 1 || c.Sky.Nside > 0
	if isMap && (isNamed(c.choice.X) || isNamed(c.choice.Y) || isNamed(c.choice.Z)) {
		return c.FileErrorf("it is an image, whose pixels give the positions, so --x, --y and --z do not apply; save it as a table to give others")
	}
	beside := table.Filter(c.Columns, func(column *table.Column) bool {
		return column != c.Main && !strings.EqualFold(column.Name, c.choice.Data) && (heading.RoleOf(column.Name) == heading.Position || heading.IsSpectral(column.Name))
	})
	if !isMap && (isNamed(c.choice.X) || c.choice.X == "" && beside != nil) {
		c.Shape, c.StoredShape, c.Header, c.Picked = nil, nil, nil, c.Main != nil
	} else {
		c.choice.X = table.None
	}
	return nil
}

// takeAxes gives their parts to the coordinates that the format declares, unless the user has chosen others.
func (c *chooser) takeAxes() {
	p := c.parts
	if c.Axes == nil || p.X != nil && p.X != c.Axes[0] || c.choice.X == table.None {
		return
	}
	for k, axis := range c.Axes {
		part := []**table.Column{&p.X, &p.Y, &p.Z}[k]
		if []string{c.choice.X, c.choice.Y, c.choice.Z}[k] == table.None || k > 0 && c.choice.Unplaced || *part == nil && c.isTaken(axis) {
			return
		}
		*part = cmp.Or(*part, axis)
	}
}

// place finds the columns of positions that their names or their values give away.
func (c *chooser) place() (err error) {
	p := c.parts
	c.takeAxes()
	if p.X != nil && !c.isNeeded(p.X) {
		c.unpackDates(p.X)
	}
	if p.X == nil && c.choice.X != table.None {
		for _, column := range c.free(heading.Position, heading.NoRole) {
			if !c.isNeeded(column) {
				c.unpackDates(column)
			}
		}
		p.X = c.calendar()
		if p.X == nil {
			p.X = c.dayOfYear()
		}
		if p.X == nil {
			p.X, err = c.onePosition()
		}
		if err != nil && !c.choice.Unplaced {
			return err
		}
	}
	if p.Y == nil && c.choice.Y != table.None && c.choice.X != table.None && !c.choice.Unplaced {
		c.findMap()
	}
	if err := c.refuseUnreadPlaces(); err != nil {
		return err
	}
	c.takeSpaceAndTime()
	c.findDepth()
	if p.Y != nil && p.X == nil || p.Z != nil && p.Y == nil {
		return c.FileErrorf("a further axis needs those before it; choose them with --x and --y")
	}
	return nil
}

// byKey returns the free column with one of the names, or nil.
func (c *chooser) byKey(keys ...string) *table.Column {
	for _, column := range c.free(heading.NoRole, heading.Position, heading.Y) {
		if slices.Contains(keys, heading.AxisKey(column.Name)) {
			return column
		}
	}
	return nil
}

// onePosition chooses among the columns that are named as positions. Those that
// are nearly empty, constant, or the same time as another raise no question.
func (c *chooser) onePosition() (*table.Column, error) {
	candidates := c.free(heading.Position)
	if !slices.ContainsFunc(candidates, func(column *table.Column) bool {
		return !column.Dates || heading.RoleOf(column.Name) == heading.Position
	}) {
		if middles := c.binMiddles(); middles != nil {
			return middles, nil
		}
	}
	if candidates == nil && c.parts.Data != nil {
		candidates = table.Filter(c.free(heading.NoRole), func(column *table.Column) bool {
			return heading.IsSpectral(column.Name) && table.IsMostlyOrdered(column.Cells)
		})
		return append(candidates, nil)[0], nil
	}
	if len(candidates) > 1 && candidates[0].Name == "X" && countsRows(candidates[0].Cells) {
		candidates = candidates[1:] // row names that R has read back
	}
	if c.byKey("jd", "mjd", "hjd", "bjd") != nil && c.byKey("y") != nil {
		// Here x and y are where a star fell on the detector.
		candidates = table.Filter(candidates, func(column *table.Column) bool { return heading.Key(column.Name) != "x" })
	}
	if len(candidates) > 1 && !slices.ContainsFunc(candidates, func(column *table.Column) bool { return heading.Key(column.Name) == "x" }) {
		best := slices.MaxFunc(candidates, func(a, b *table.Column) int { return table.Distinct(a.Cells) - table.Distinct(b.Cells) })
		rivals := table.Filter(candidates, func(other *table.Column) bool {
			return other != best && 2*other.Numbers > best.Numbers && table.Distinct(other.Cells) > 1 && !isSameTime(best, other)
		})
		if len(rivals) == 0 && table.Distinct(best.Cells) > 2 {
			return best, nil
		}
	}
	return c.one(candidates, "x", "the positions", "--x (and --y for a map), or give --x none")
}

// isSameTime reports whether b is a in another unit, or a part of that date.
func isSameTime(a, b *table.Column) bool {
	if !b.Dates && slices.Contains(strings.Fields("year yr month day"), heading.Key(b.Name)) && a.Dates {
		return true
	}
	var x, y []float64
	for i, v := range a.Cells {
		if float.Finite(v + b.Cells[i]) {
			x, y = append(x, v), append(y, b.Cells[i])
		}
	}
	return len(x) > 2 && stat.Correlation(x, y, nil) > 0.999
}

package choose

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
)

// findSphere tells by their names whether the axes of a map are longitude and latitude, and puts them in that order.
func (c *chooser) findSphere() error {
	p := c.parts
	if p.X == nil || p.Y == nil || c.choice.Unplaced {
		return nil
	}
	first, firstSide := heading.AxisOf(p.X.Name)
	second, secondSide := heading.AxisOf(p.Y.Name)
	if first != second || firstSide == secondSide || !heading.IsSpherical(first) || degreesIn(p.X) == 0 || degreesIn(p.Y) == 0 {
		return nil
	}
	if firstSide == 1 {
		p.X, p.Y = p.Y, p.X
	}
	p.Spherical = true
	return ToDegrees(c.Table, p.X, p.Y)
}

// degreesIn returns the degrees in the unit of a column, or 0 if that is the unit of offsets on a flat map.
func degreesIn(column *table.Column) float64 {
	unit := strings.ToLower(column.StatedUnit())
	switch {
	case fullTurn(column) > 0:
		return 360 / fullTurn(column)
	case slices.Contains(strings.Fields("h hr hour hours hourangle"), unit):
		return 15
	case slices.Contains(strings.Fields("arcmin arcsec mas uas µas m km pix pixel px"), unit):
		return 0
	}
	return 1
}

// ToDegrees turns longitudes and latitudes into degrees, and refuses the first row that is no place on the sphere.
func ToDegrees(t *table.Table, longitude, latitude *table.Column) error {
	for _, axis := range []struct {
		column *table.Column
		name   string
		limit  float64
	}{
		{latitude, "latitude", 90},
		{longitude, "longitude", 720}, // since a grid may start anywhere, and go once round
	} {
		cells := axis.column.Cells
		if factor := degreesIn(axis.column); factor != 1 && factor != 0 {
			floats.Scale(factor, cells)
			t.Notef("Turned %s into degrees.", axis.column)
		}
		// A pole in radians, or in 32 bits, is rounded.
		const rounding = 1 + 1e-4
		for i, v := range cells {
			if math.Abs(v) > rounding*axis.limit {
				return t.Errorf(i, axis.column, "a %s must lie within ±%g°, not %g; if the map is flat, call its axes x and y", axis.name, axis.limit, v)
			}
			cells[i] = min(max(v, -axis.limit), axis.limit)
		}
	}
	return nil
}

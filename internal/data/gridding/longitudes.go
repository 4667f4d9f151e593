package gridding

import (
	"math"
	"slices"
)

// Longitudes returns the ends of the shortest arc that holds the X of spherical places. The eastern may lie beyond 180°.
func (p *Places) Longitudes() (west, east float64) {
	west, east = slices.Min(p.X.Values), slices.Max(p.X.Values)
	if east-west <= 180 {
		return west, east
	}
	turned := make([]float64, len(p.X.Values))
	for i, x := range p.X.Values {
		turned[i] = math.Remainder(x, 360)
	}
	slices.Sort(turned)
	west, east = turned[0], turned[len(turned)-1]
	for k := 1; k < len(turned); k++ {
		if turned[k-1]+360-turned[k] < east-west {
			west, east = turned[k], turned[k-1]+360
		}
	}
	return west, east
}

// Covering returns pixels without data on a grid of about so many, over the scattered places of a map.
// On the sphere it closes round the globe and over a pole where little is left.
func (d *Data) Covering(pixels int) *Data {
	x0, x1, y0, y1 := slices.Min(d.X.Values), slices.Max(d.X.Values), slices.Min(d.Y.Values), slices.Max(d.Y.Values)
	if d.Spherical {
		x0, x1 = d.Longitudes()
	}
	if d.Spherical && x1-x0 > 300 {
		x0, x1 = -180, 180
		margin := min(30, y1-y0)
		if y1+margin > 90 {
			y1 = 90
		}
		if y0-margin < -90 {
			y0 = -90
		}
	}
	if x0 == x1 || y0 == y1 {
		return &Data{}
	}
	// The units of the axes may differ, so neither gets very few pixels.
	const mostOblong = 3
	aspect := min(max((x1-x0)/(y1-y0), 1.0/mostOblong), mostOblong)
	columns := int(math.Sqrt(float64(pixels) * aspect))
	rows := pixels / columns
	middles := func(low, high float64, n int) lattice {
		step := (high - low) / float64(n)
		return lattice{low + step/2, step, n}
	}
	w := &Data{Pixels: rows * columns, Places: Places{X: Axis{Name: d.X.Name}, Y: Axis{Name: d.Y.Name}, Spherical: d.Spherical}}
	w.setGrid(middles(x0, x1, columns), middles(y0, y1, rows))
	return w
}

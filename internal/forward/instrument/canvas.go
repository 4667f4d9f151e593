package instrument

import "github.com/iftcheck/iftcheck/internal/numeric/dense"

// A Canvas is a map on which points leave their stamps.
type Canvas struct {
	*Profile
	Rows, Columns int
	// Wraps says that light which leaves by one edge enters by the other.
	Wraps bool
}

// Add adds to the map a factor times one of the stamp's planes.
func (c Canvas) Add(pixels []float64, s *Stamp, factor float64, plane []float64) {
	c.overlaps(s, func(pixel, entry, n int) { dense.Axpy(pixels[pixel:][:n], factor, plane[entry:][:n]) })
}

// Dot returns the product of the map with one of the stamp's planes.
func (c Canvas) Dot(pixels []float64, s *Stamp, plane []float64) (sum float64) {
	c.overlaps(s, func(pixel, entry, n int) { sum += dense.Dot(pixels[pixel:][:n], plane[entry:][:n]) })
	return sum
}

// overlaps visits each run of n entries of a stamp that falls on pixels of one row.
func (c Canvas) overlaps(s *Stamp, visit func(pixel, entry, n int)) {
	for i := range len(s.Light) / s.Columns {
		row := s.Top + i
		if c.Wraps {
			row = wrapped(row, c.Rows)
		} else if row < 0 || row >= c.Rows {
			continue
		}
		from, to := s.Left, s.Left+s.Columns
		if !c.Wraps {
			from, to = max(from, 0), min(to, c.Columns)
		}
		for from < to {
			column := wrapped(from, c.Columns)
			n := min(to-from, c.Columns-column)
			visit(row*c.Columns+column, i*s.Columns+from-s.Left, n)
			from += n
		}
	}
}

func wrapped(i, n int) int { return (i%n + n) % n }

// Nearest returns the pixel that is nearest to column x and row y.
func (c Canvas) Nearest(x, y float64) int {
	column, row := min(max(x, 0), float64(c.Columns-1)), min(max(y, 0), float64(c.Rows-1))
	return int(row+0.5)*c.Columns + int(column+0.5)
}

// Sees reports whether a point lies on the map, or so near that a thousandth of its peak falls on it.
func (c Canvas) Sees(x, y float64) bool {
	const least = 1e-3
	pixel := c.Nearest(x, y)
	u, v := float64(pixel%c.Columns)-x, float64(pixel/c.Columns)-y
	if away := max(u, -u, v, -v); away <= 0.5 || c.Wraps || away > float64(max(c.reachX, c.reachY)) {
		return away <= 0.5
	}
	peak, _, _ := c.at(0, 0)
	light, _, _ := c.at(u, v)
	return light > least*peak
}

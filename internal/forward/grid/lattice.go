package grid

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Lattice is an even grid of Layers × Rows × Cols pixels, row by row. A line has one row.
type Lattice struct {
	Layers, Rows, Cols int
	DZ, DY, DX         float64
	axes               int
}

// Line returns n pixels a unit apart.
func Line(n int) Lattice { return Lattice{Layers: 1, Rows: 1, Cols: n, DZ: 1, DY: 1, DX: 1, axes: 1} }

// newLattice returns the grid of a placement's shape, or else the line of its pixels.
func newLattice(p placement) (Domain, error) {
	l := Line(*cmp.Or(p.pixels, new(field.DefaultPixels)))
	if p.shape != nil {
		if len(p.shape) < 2 || len(p.shape) > 3 || slices.Min(p.shape) < 1 {
			return nil, models.KeyErrorf("shape", "must be two positive numbers, [rows, columns], or three, [layers, rows, columns], not %v", p.shape)
		}
		shape := [3]int{1, 1, 1}
		copy(shape[3-len(p.shape):], p.shape)
		l.Layers, l.Rows, l.Cols, l.axes = shape[0], shape[1], shape[2], len(p.shape)
		if l.Layers > maxPixels/l.Cols/l.Rows {
			return nil, models.KeyErrorf("shape", "may hold at most %d pixels, and this is %v", maxPixels, l)
		}
	}
	if p.spacing == nil {
		return l, nil
	}
	if n := len(p.spacing); n != 1 && n != l.axes {
		return nil, models.KeyErrorf("spacing", "needs one number, or one for each axis of a 2-D grid or a 3-D one, not %d", n)
	}
	for axis, step := range []*float64{&l.DX, &l.DY, &l.DZ}[:l.axes] {
		*step = p.spacing[max(0, len(p.spacing)-1-axis)]
		if err := CheckScale("spacing", *step); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// Size implements [Domain].
func (l Lattice) Size() int { return l.Shape().Size() }

// Axes implements [Domain].
func (l Lattice) Axes() int { return l.axes }

// Shape returns the layers, rows and columns.
func (l Lattice) Shape() fft.Shape { return fft.Shape{l.Layers, l.Rows, l.Cols} }

// Steps returns the distance between neighbours along each axis of the shape.
func (l Lattice) Steps() [3]float64 { return [3]float64{l.DZ, l.DY, l.DX} }

// Move returns the displacement by so many layers, rows and columns.
func (l Lattice) Move(z, y, x int) Lag {
	return Lag{float64(z) * l.DZ, float64(y) * l.DY, float64(x) * l.DX}
}

// Apart returns how many layers, rows and columns part pixels i and j.
func (l Lattice) Apart(i, j int) (z, y, x int) {
	apart := func(a, b int) int { return max(a-b, b-a) }
	rowI, rowJ := i/l.Cols, j/l.Cols
	return apart(rowI/l.Rows, rowJ/l.Rows), apart(rowI%l.Rows, rowJ%l.Rows), apart(i%l.Cols, j%l.Cols)
}

// Lag implements [Domain].
func (l Lattice) Lag(i, j int) Lag { return l.Move(l.Apart(i, j)) }

// Even implements [Domain].
func (l Lattice) Even(float64) (Lattice, bool) { return l, true }

// Distinct implements [Domain].
func (l Lattice) Distinct() (Domain, []int32) { return l, nil }

func (l Lattice) String() string {
	switch l.axes {
	case 3:
		return fmt.Sprintf("a grid of %d × %d × %d pixels", l.Layers, l.Rows, l.Cols)
	case 2:
		return fmt.Sprintf("a grid of %d × %d pixels", l.Rows, l.Cols)
	}
	return fmt.Sprintf("a line of %d pixels", l.Cols)
}

// Grid implements [Domain].
func (l Lattice) Grid() models.Grid {
	coordinates := func(every, n int, step float64) []float64 {
		values := make([]float64, l.Size())
		for i := range values {
			values[i] = float64(i/every%n) * step
		}
		return values
	}
	grid := models.Grid{Pixels: l.Size(), X: coordinates(1, l.Cols, l.DX)}
	if l.axes > 1 {
		shape := l.Shape()
		grid.Shape, grid.Y = shape[3-l.axes:], coordinates(l.Cols, l.Rows, l.DY)
	}
	if l.axes > 2 {
		grid.Z = coordinates(l.Rows*l.Cols, l.Layers, l.DZ)
	}
	return grid
}

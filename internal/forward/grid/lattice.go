// Package grid says where the pixels of a model lie: on an even grid of one to three
// axes, or scattered along a line or over a plane.
package grid

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/models"
)

// A Lattice holds Layers × Rows × Cols pixels, row by row. A line has one row.
type Lattice struct {
	Layers, Rows, Cols int
	DZ, DY, DX         float64
	// Axes counts the coordinates of a pixel.
	Axes int
	// X, and on a plane Y, stand in for the even steps of one row, if there are any.
	X, Y []float64
}

// Line returns n pixels a unit apart.
func Line(n int) Lattice { return Lattice{Layers: 1, Rows: 1, Cols: n, DZ: 1, DY: 1, DX: 1, Axes: 1} }

// Size returns the number of pixels.
func (l Lattice) Size() int { return l.Shape().Size() }

// Shape returns the layers, rows and columns.
func (l Lattice) Shape() fft.Shape { return fft.Shape{l.Layers, l.Rows, l.Cols} }

// Steps returns the distance between neighbours along each axis of the shape.
func (l Lattice) Steps() [3]float64 { return [3]float64{l.DZ, l.DY, l.DX} }

// Length returns that of a displacement by so many layers, rows and columns.
func (l Lattice) Length(z, y, x float64) float64 {
	return math.Hypot(math.Hypot(z*l.DZ, y*l.DY), x*l.DX)
}

// Distance returns that between pixels i and j.
func (l Lattice) Distance(i, j int) float64 {
	switch {
	case l.Y != nil:
		return math.Hypot(l.X[i]-l.X[j], l.Y[i]-l.Y[j])
	case l.X != nil:
		return math.Abs(l.X[i] - l.X[j])
	}
	lag := l.Lag(i, j)
	return l.Length(float64(lag[0]), float64(lag[1]), float64(lag[2]))
}

// Lag returns how many layers, rows and columns part pixels i and j of an even grid.
func (l Lattice) Lag(i, j int) [3]int {
	apart := func(a, b int) int { return max(a-b, b-a) }
	rowI, rowJ := i/l.Cols, j/l.Cols
	return [3]int{apart(rowI/l.Rows, rowJ/l.Rows), apart(rowI%l.Rows, rowJ%l.Rows), apart(i%l.Cols, j%l.Cols)}
}

func (l Lattice) String() string {
	switch {
	case l.Y != nil:
		return fmt.Sprintf("a list of %d places", l.Cols)
	case l.X != nil:
		return fmt.Sprintf("a list of %d positions", l.Cols)
	case l.Axes == 3:
		return fmt.Sprintf("a grid of %d × %d × %d pixels", l.Layers, l.Rows, l.Cols)
	case l.Axes == 2:
		return fmt.Sprintf("a grid of %d × %d pixels", l.Rows, l.Cols)
	}
	return fmt.Sprintf("a line of %d pixels", l.Cols)
}

func (l Lattice) equal(m Lattice) bool {
	return l.Shape() == m.Shape() && l.Steps() == m.Steps() && l.Axes == m.Axes && slices.Equal(l.X, m.X) && slices.Equal(l.Y, m.Y)
}

// Grid lists the coordinates of every pixel.
func (l Lattice) Grid() models.Grid {
	grid := models.Grid{Pixels: l.Size(), X: l.X, Y: l.Y}
	if l.X != nil {
		return grid
	}
	coordinates := func(every, n int, step float64) []float64 {
		values := make([]float64, l.Size())
		for i := range values {
			values[i] = float64(i/every%n) * step
		}
		return values
	}
	grid.X = coordinates(1, l.Cols, l.DX)
	if shape := l.Shape(); l.Axes > 1 {
		grid.Shape, grid.Y = shape[3-l.Axes:], coordinates(l.Cols, l.Rows, l.DY)
	}
	if l.Axes > 2 {
		grid.Z = coordinates(l.Rows*l.Cols, l.Layers, l.DZ)
	}
	return grid
}

// EvenSlack is how far, in steps, a position may lie from an even grid and count as
// on it. It admits calendar months and times rounded for print.
const EvenSlack = 0.1

// Evened returns the lattice with even steps in place of its positions, if those
// rise along a line and none lies further than slack steps from there.
func (l Lattice) Evened(slack float64) (Lattice, bool) {
	if l.X == nil || l.Y != nil {
		return l, l.X == nil
	}
	even := Line(l.Cols)
	if l.Cols > 1 {
		even.DX = l.MeanStep()
	}
	for i, x := range l.X {
		if math.Abs(x-l.X[0]-float64(i)*even.DX) > slack*even.DX || !(even.DX > 0) {
			return l, false
		}
	}
	return even, true
}

// MeanStep returns the mean distance between the rising positions of a line.
func (l Lattice) MeanStep() float64 { return (l.X[l.Cols-1] - l.X[0]) / float64(max(1, l.Cols-1)) }

// Distinct returns the distinct places of the pixels in rising order, and the site of
// each pixel among them, or nil if the pixels are those sites already.
func (l Lattice) Distinct() (sites Lattice, siteOf []int32) {
	compare := func(i, j int32) int {
		if l.Y != nil && l.X[i] == l.X[j] {
			return cmp.Compare(l.Y[i], l.Y[j])
		}
		return cmp.Compare(l.X[i], l.X[j])
	}
	rising := true
	for i := int32(1); int(i) < len(l.X) && rising; i++ {
		rising = compare(i, i-1) > 0
	}
	if rising {
		return l, nil
	}
	order := make([]int32, len(l.X))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, compare)
	sites, siteOf = Line(0), make([]int32, len(l.X))
	sites.Axes, sites.X = l.Axes, make([]float64, 0, len(l.X))
	for k, i := range order {
		if k == 0 || compare(i, order[k-1]) != 0 {
			sites.Cols, sites.X = sites.Cols+1, append(sites.X, l.X[i])
			if l.Y != nil {
				sites.Y = append(sites.Y, l.Y[i])
			}
		}
		siteOf[i] = int32(sites.Cols - 1)
	}
	return sites, siteOf
}

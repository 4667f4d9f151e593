package grid

import "github.com/iftcheck/iftcheck/internal/numeric/dense"

// A Margin is a border of further pixels around an even grid, the frame.
type Margin struct {
	Frame, Whole Lattice
	// Width counts the pixels on either side of the frame, along each axis of the shape.
	Width [3]int
	// Inside holds the index in Whole of each pixel of Frame.
	Inside []int
	// Place holds that of each pixel of Whole in a list of the border's pixels, then the frame's.
	Place []int
}

// NewMargin surrounds a frame.
func NewMargin(frame Lattice, width [3]int) *Margin {
	m := &Margin{Frame: frame, Whole: frame, Width: width}
	m.Whole.Layers += 2 * width[0]
	m.Whole.Rows += 2 * width[1]
	m.Whole.Cols += 2 * width[2]
	m.Place = make([]int, m.Whole.Size())
	for i := range m.Place {
		if _, beyond := m.nearest(i); beyond != [3]int{} {
			m.Place[i] = i - len(m.Inside)
			continue
		}
		m.Place[i] = m.Outside() + len(m.Inside)
		m.Inside = append(m.Inside, i)
	}
	return m
}

// Outside counts the pixels of the border.
func (m *Margin) Outside() int { return m.Whole.Size() - m.Frame.Size() }

// Add adds a multiple of a map of Whole to a list in the order of Place. Without a margin, if m is nil, the orders agree.
func (m *Margin) Add(list []float64, factor float64, whole []float64) {
	if m == nil {
		dense.Axpy(list, factor, whole)
		return
	}
	for i, k := range m.Place {
		list[k] += factor * whole[i]
	}
}

// locate returns the layer, row and column of pixel i of Whole, counted from the frame's first.
func (m *Margin) locate(i int) [3]int {
	row := i / m.Whole.Cols
	return [3]int{row/m.Whole.Rows - m.Width[0], row%m.Whole.Rows - m.Width[1], i%m.Whole.Cols - m.Width[2]}
}

// nearest returns the frame's pixel next to pixel i of Whole, and the steps from there to i.
func (m *Margin) nearest(i int) (pixel int, beyond [3]int) {
	at := m.locate(i)
	for axis, n := range m.Frame.Shape() {
		k := min(max(at[axis], 0), n-1)
		pixel, beyond[axis] = pixel*n+k, at[axis]-k
	}
	return pixel, beyond
}

// Sources returns, for each pixel of Whole, the pixel of the frame whose value it takes:
// the one a whole number of periods away if the values wrap, and else the nearest.
func (m *Margin) Sources(wrap bool) []int {
	sources := make([]int, m.Whole.Size())
	for i := range sources {
		if !wrap {
			sources[i], _ = m.nearest(i)
			continue
		}
		at := m.locate(i)
		for axis, n := range m.Frame.Shape() {
			sources[i] = sources[i]*n + (at[axis]%n+n)%n
		}
	}
	return sources
}

// Extrapolate continues a coordinate of the frame's pixels over Whole.
func (m *Margin) Extrapolate(coordinate []float64) []float64 {
	values := make([]float64, m.Whole.Size())
	strides, shape := [3]int{m.Frame.Rows * m.Frame.Cols, m.Frame.Cols, 1}, m.Frame.Shape()
	for i := range values {
		pixel, beyond := m.nearest(i)
		values[i] = coordinate[pixel]
		for axis, steps := range beyond {
			if last := shape[axis] - 1; steps != 0 {
				values[i] += float64(steps) * (coordinate[last*strides[axis]] - coordinate[0]) / float64(last)
			}
		}
	}
	return values
}

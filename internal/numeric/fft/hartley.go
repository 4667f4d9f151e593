package fft

import (
	"math"
	"sync"

	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
)

// A Shape holds the layers, rows and columns of an array whose columns run fastest.
type Shape [3]int

// Size returns the number of entries.
func (s Shape) Size() int { return s[0] * s[1] * s[2] }

// A Plan transforms arrays of one shape. It is safe for concurrent use.
type Plan struct {
	Shape
	axes []*axis
}

// An axis holds count lines, whose entries lie a stride apart.
type axis struct {
	*line
	stride, count int
	scratch       sync.Pool
}

// New returns the plan for a shape.
func New(shape Shape) *Plan {
	p, stride := &Plan{Shape: shape}, shape.Size()
	for _, n := range shape {
		stride /= n
		if n == 1 {
			continue
		}
		a := &axis{line: newLine(n), stride: stride, count: shape.Size() / n}
		// The gap keeps the two buffers off each other's sets of the cache.
		a.scratch.New = func() any { return new(make([]pack, 2*a.room+5)) }
		p.axes = append(p.axes, a)
	}
	return p
}

// Hartley sets dst to the transform of src, which it may be. Along each axis
//
//	X_k = Σ_j x_j (cos + sin)(2πjk/n) / √n.
//
// That is orthogonal and symmetric, and so its own inverse. It diagonalises every
// periodic convolution whose kernel is even along each axis.
func (p *Plan) Hartley(dst, src []float64) {
	if len(dst) != p.Size() || len(src) != p.Size() {
		panic("fft: an array does not fit the plan")
	}
	if len(p.axes) == 0 {
		copy(dst, src)
	}
	for _, a := range p.axes {
		a.hartley(dst, src)
		src = dst
	}
}

func (a *axis) hartley(dst, src []float64) {
	const operations = 4 // for each entry
	across := a.stride
	if a.stride == 1 {
		across = a.count
	}
	batches := (across + width - 1) / width
	parallel.For(a.count/across*batches, operations*width*a.room, func(from, to int) {
		scratch := a.scratch.Get().(*[]pack)
		defer a.scratch.Put(scratch)
		x, y := (*scratch)[:a.room], (*scratch)[len(*scratch)-a.room:]
		for b := from; b < to; b++ {
			first := b % batches * width
			lines := min(width, across-first)
			if a.stride == 1 {
				a.rows(dst[first*a.n:], src[first*a.n:], lines, x, y)
			} else {
				start := b/batches*a.n*a.stride + first
				a.columns(dst[start:], src[start:], lines, x, y)
			}
		}
	})
}

// columns transforms lines that lie side by side.
func (a *axis) columns(dst, src []float64, lines int, x, y []pack) {
	if lines == width && level != 0 {
		gather(&x[0][0], &src[0], a.stride, a.n)
		x, _ = a.transform(x, y)
		a.foldInto(&dst[0], &dst[a.stride], &dst[(a.n-1)*a.stride], a.stride, x)
		return
	}
	for k := range a.n {
		x[k] = pack{}
		copy(x[k][:lines], src[k*a.stride:])
	}
	x = a.real(x, y)
	for k := range a.n {
		copy(dst[k*a.stride:], x[k][:lines])
	}
}

// rows transforms lines that follow each other.
func (a *axis) rows(dst, src []float64, lines int, x, y []pack) {
	n, blocks, whole := a.n, a.n/lanes, 0 // whole lines go through the kernel, but for their ends
	if level != 0 && blocks > 0 {
		whole = lines - lines%lanes
	}
	if lines < width {
		clear(x[:n])
	}
	for i := 0; i < whole; i += lanes {
		transpose(&x[0][i], width, lanes*width, &src[i*n], n, lanes, blocks)
	}
	for i := range lines {
		for k := leftOver(i, whole, n); k < n; k++ {
			x[k][i] = src[i*n+k]
		}
	}
	x = a.real(x, y)
	for i := 0; i < whole; i += lanes {
		transpose(&dst[i*n], n, lanes, &x[0][i], width, lanes*width, blocks)
	}
	for i := range lines {
		for k := leftOver(i, whole, n); k < n; k++ {
			dst[i*n+k] = x[k][i]
		}
	}
}

// leftOver returns the first entry of line i that the kernel does not move.
func leftOver(i, whole, n int) int {
	if i < whole {
		return n - n%lanes
	}
	return 0
}

// real returns the buffer that holds the Hartley transforms of the sixteen lines of x.
func (a *axis) real(x, y []pack) []pack {
	x, _ = a.transform(x, y)
	if level != 0 {
		a.foldInto(&x[0][0], &x[1][0], &x[a.n-1][0], width, x)
		return x
	}
	for k := range a.n/2 + 1 {
		up, down := x[k], x[(a.n-k)%a.n]
		foldPlain(&x[k], &x[(a.n-k)%a.n], &up, &down, a.scale())
	}
	return x
}

func (a *axis) scale() float64 { return 0.5 / math.Sqrt(float64(a.n)) }

// foldInto writes the Hartley transforms, given where three of their entries go.
func (a *axis) foldInto(first, second, last *float64, stride int, x []pack) {
	fold(first, first, stride, &x[0][0], &x[0][0], 1, a.scale())
	fold(second, last, stride, &x[1][0], &x[a.n-1][0], a.n/2, a.scale())
}

package instrument

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// A nufft takes Fourier samples by the non-uniform FFT of Barnett, Magland and
// af Klinteberg (2019). The field is divided by the transform of a window
// and padded to twice its sides; the window then interpolates its FFT.
type nufft struct {
	rows, cols int
	torus      *fft.Plan
	// down and across undo the window, for each row and each column.
	down, across []float64
	samples      []sample
	buffers      sync.Pool
}

// A sample holds the window along each axis, from the first mode under it on.
type sample struct {
	row, col     int
	down, across [support]float64
	// phase moves the origin from the middle of the grid to the phase centre.
	phase complex128
}

// A window over so many modes, of this sharpness, errs by about 1e-7.
const (
	support   = 8
	sharpness = 2.3 * support
)

// window is the exponential of a semicircle, at t modes from its centre.
func window(t float64) float64 {
	return math.Exp(sharpness * (math.Sqrt(max(0, 1-4*t*t/(support*support))) - 1))
}

func newNUFFT(l grid.Lattice, u, v []float64, origin [2]float64) (models.Linear, error) {
	shape := fft.Shape{1, l.Rows, l.Cols}.Padded([3]int{0, max(l.Rows, support), max(l.Cols, support)})
	if err := memory.Require(16*float64(shape.Size())+160*float64(len(u)), fmt.Sprint("Fourier samples of ", l), "use fewer pixels"); err != nil {
		return nil, err
	}
	f := &nufft{rows: l.Rows, cols: l.Cols, torus: fft.New(shape), samples: make([]sample, len(u))}
	f.down, f.across = corrections(l.Rows, shape[1]), corrections(l.Cols, shape[2])
	for i := range f.samples {
		s := &f.samples[i]
		var y, x float64
		s.row, y = locate(&s.down, v[i]*l.DY, l.Rows, shape[1])
		s.col, x = locate(&s.across, u[i]*l.DX, l.Cols, shape[2])
		s.phase = cmplx.Rect(0.5, -2*math.Pi*(x+y-u[i]*origin[0]-v[i]*origin[1]))
	}
	f.buffers.New = func() any { return new(make([]float64, shape.Size()+shape[1]*(shape[2]+support))) }
	return f, nil
}

// corrections returns the factor on each of n pixels of an axis that is padded to so many.
func corrections(n, padded int) []float64 {
	const order = 48
	nodes, weights := make([]float64, order), make([]float64, order)
	quad.Legendre{}.FixedLocations(nodes, weights, -support/2, support/2)
	factors := make([]float64, n)
	for i := range factors {
		sum := 0.0
		for k, t := range nodes {
			sum += weights[k] * window(t) * math.Cos(2*math.Pi*t*float64(i-n/2)/float64(padded))
		}
		factors[i] = math.Sqrt(float64(padded)) / sum
	}
	return factors
}

// locate fills in the window for a frequency in cycles a pixel. It returns the first
// mode, and the cycles from the first pixel to the middle one.
func locate(weights *[support]float64, frequency float64, n, padded int) (first int, cycles float64) {
	frequency -= math.Floor(frequency)
	t := frequency * float64(padded)
	first = int(math.Ceil(t - support/2))
	for k := range weights {
		weights[k] = window(t - float64(first+k))
	}
	return (first + padded) % padded, frequency * float64(n/2)
}

func (f *nufft) Dims() (data, pixels int) { return 2 * len(f.samples), f.rows * f.cols }

// eachPixel visits the pixels with their places on the torus and their corrections.
func (f *nufft) eachPixel(visit func(pixel, place int, down float64, across []float64)) {
	rows, cols, half := f.torus.Shape[1], f.torus.Shape[2], f.cols/2
	for r, down := range f.down {
		place := (r - f.rows/2 + rows) % rows * cols
		visit(r*f.cols, place+cols-half, down, f.across[:half])
		visit(r*f.cols+half, place, down, f.across[half:])
	}
}

// untangle turns the product of Hartley transforms along each axis into that with
// cas(α + β), or back: the map is its own transpose. Rows may have any stride.
func (f *nufft) untangle(dst []float64, dstStride int, src []float64, srcStride int) {
	rows, cols := f.torus.Shape[1], f.torus.Shape[2]
	for r := range rows/2 + 1 {
		m := (rows - r) % rows
		top, bottom := src[r*srcStride:][:cols], src[m*srcStride:][:cols]
		up, down := dst[r*dstStride:][:cols], dst[m*dstStride:][:cols]
		up[0], down[0] = top[0], bottom[0]
		for c, d := 1, cols-1; c <= d; c, d = c+1, d-1 {
			e := (top[c] + bottom[d] - top[d] - bottom[c]) / 2
			up[c], down[d], up[d], down[c] = top[c]-e, bottom[d]-e, top[d]+e, bottom[c]+e
		}
	}
}

// windows returns the modes in row k of a sample's window, and their mirror images
// through the origin, last first. Each row of modes ends with its first few again.
func (f *nufft) windows(modes []float64, s *sample, k int) (ahead, behind *[support]float64) {
	rows, cols := f.torus.Shape[1], f.torus.Shape[2]
	row, col := s.row+k, cols-s.col-support+1
	if row >= rows {
		row -= rows
	}
	if col < 0 {
		col += cols
	}
	mirrored := rows - row
	if row == 0 {
		mirrored = 0
	}
	return (*[support]float64)(modes[row*(cols+support)+s.col:]), (*[support]float64)(modes[mirrored*(cols+support)+col:])
}

func (f *nufft) Apply(dst, x []float64) {
	buffer := f.buffers.Get().(*[]float64)
	defer f.buffers.Put(buffer)
	padded, modes, cols := (*buffer)[:f.torus.Size()], (*buffer)[f.torus.Size():], f.torus.Shape[2]
	clear(padded)
	f.eachPixel(func(pixel, place int, down float64, across []float64) {
		to := padded[place:][:len(across)]
		dense.Mul(to, x[pixel:][:len(across)], across)
		dense.Scale(to, down, to)
	})
	f.torus.Hartley(padded, padded)
	f.untangle(modes, cols+support, padded, cols)
	for row := range slices.Chunk(modes, cols+support) {
		copy(row[cols:], row)
	}
	parallel.For(len(f.samples), 2*support*support, func(from, to int) {
		for i := from; i < to; i++ {
			s := &f.samples[i]
			w := &s.across
			var plus, minus float64
			for k, down := range &s.down {
				a, b := f.windows(modes, s, k)
				plus += down * (w[0]*a[0] + w[1]*a[1] + w[2]*a[2] + w[3]*a[3] + (w[4]*a[4] + w[5]*a[5] + w[6]*a[6] + w[7]*a[7]))
				minus += down * (w[0]*b[7] + w[1]*b[6] + w[2]*b[5] + w[3]*b[4] + (w[4]*b[3] + w[5]*b[2] + w[6]*b[1] + w[7]*b[0]))
			}
			value := s.phase * complex(plus+minus, minus-plus)
			dst[i], dst[len(f.samples)+i] = real(value), imag(value)
		}
	})
}

func (f *nufft) Adjoint(dst, y []float64) {
	buffer := f.buffers.Get().(*[]float64)
	defer f.buffers.Put(buffer)
	padded, modes, cols := (*buffer)[:f.torus.Size()], (*buffer)[f.torus.Size():], f.torus.Shape[2]
	clear(modes)
	for i := range f.samples {
		s := &f.samples[i]
		w := &s.across
		value := cmplx.Conj(s.phase) * complex(y[i], y[len(f.samples)+i])
		for k, down := range &s.down {
			a, b := f.windows(modes, s, k)
			plus, minus := down*(real(value)-imag(value)), down*(real(value)+imag(value))
			a[0], a[1], a[2], a[3] = a[0]+plus*w[0], a[1]+plus*w[1], a[2]+plus*w[2], a[3]+plus*w[3]
			a[4], a[5], a[6], a[7] = a[4]+plus*w[4], a[5]+plus*w[5], a[6]+plus*w[6], a[7]+plus*w[7]
			b[0], b[1], b[2], b[3] = b[0]+minus*w[7], b[1]+minus*w[6], b[2]+minus*w[5], b[3]+minus*w[4]
			b[4], b[5], b[6], b[7] = b[4]+minus*w[3], b[5]+minus*w[2], b[6]+minus*w[1], b[7]+minus*w[0]
		}
	}
	for row := range slices.Chunk(modes, cols+support) {
		dense.Add(row[:support], row[:support], row[cols:])
	}
	f.untangle(padded, cols, modes, cols+support)
	f.torus.Hartley(padded, padded)
	f.eachPixel(func(pixel, place int, down float64, across []float64) {
		to := dst[pixel:][:len(across)]
		dense.Mul(to, padded[place:][:len(across)], across)
		dense.Scale(to, down, to)
	})
}

package instrument

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// A Convolution is Σ K[i] f[r − i + i₀], through the FFT. It wraps around on a periodic
// grid, and takes f to be 0 outside an open one, which may be a frame with its margin.
type Convolution struct {
	kernel   kernel
	shape    fft.Shape
	axes     int
	periodic bool
	torus    *fft.Plan
	parts    []part
	buffers  sync.Pool
}

// A part is the share of the kernel's Hartley transform that is odd along some axes
// and even along the others. It multiplies the transform of f, mirrored in those axes.
type part struct {
	odd    [3]bool
	values []float64
}

// A kernel visits its entries, each with its displacement from the centre.
type kernel struct {
	reach [3]int
	even  bool
	each  func(visit func(offset [3]int, value float64))
}

// kernelOn returns the even grid of a convolution, and its kernel.
func (s Spec) kernelOn(at Setting) (l grid.Lattice, k kernel, err error) {
	l, even := at.Domain.Even(grid.EvenSlack)
	switch {
	case !even:
		err = fmt.Errorf("a convolution needs pixels on an even grid, in order, and these are %v; list each absent pixel with an empty value", at.Domain)
	case (s.Gaussian == nil) == (s.File == ""):
		err = errors.New("a convolution needs either gaussian, a standard deviation, or file, a kernel")
	case s.Gaussian != nil:
		k, err = gaussianKernel(*s.Gaussian, l, at.Periodic)
	default:
		k, err = readKernel(s.File, l, at)
	}
	return l, k, err
}

func newConvolution(s Spec, at Setting) (models.Linear, error) {
	if sky, ok := at.Domain.(grid.Healpix); ok {
		return newBeam(s, sky)
	}
	l, k, err := s.kernelOn(at)
	if err != nil {
		return nil, err
	}
	c := &Convolution{kernel: k, shape: l.Shape(), axes: l.Axes(), periodic: at.Periodic}
	var pad [3]int
	for axis, n := range c.shape {
		if !at.Periodic {
			pad[axis] = min(c.kernel.reach[axis], n-1)
		}
	}
	torus := c.shape.Padded(pad)
	const arrays = 8 + 2
	if err := memory.Require(8*arrays*float64(torus.Size()), fmt.Sprint("a convolution on ", l), "use fewer pixels"); err != nil {
		return nil, err
	}
	c.torus = fft.New(torus)
	c.parts = c.split(c.torus)
	c.buffers.New = func() any { return new(make([]float64, torus.Size())) }
	return c, nil
}

// split returns the parts of the kernel on a torus that are not zero.
func (c *Convolution) split(torus *fft.Plan) []part {
	whole, s := make([]float64, torus.Size()), torus.Shape
	c.kernel.each(func(offset [3]int, value float64) {
		i := 0
		for axis, d := range offset {
			if !c.periodic && max(d, -d) >= c.shape[axis] {
				return
			}
			i = i*s[axis] + (d%s[axis]+s[axis])%s[axis]
		}
		whole[i] += value * math.Sqrt(float64(len(whole)))
	})
	torus.Hartley(whole, whole)
	parts, noise := []part{{values: whole}}, 16*float.Epsilon*floats.Norm(whole, math.Inf(1))
	for axis := range s {
		if c.kernel.even || s[axis] == 1 {
			continue
		}
		for _, p := range parts {
			odd := part{p.odd, make([]float64, len(whole))}
			odd.odd[axis] = true
			mirror(odd.values, p.values, s, [3]bool{axis == 0, axis == 1, axis == 2})
			dense.Sub(odd.values, p.values, odd.values)
			dense.Scale(odd.values, 0.5, odd.values)
			dense.Sub(p.values, p.values, odd.values)
			if floats.Norm(odd.values, math.Inf(1)) > noise {
				parts = append(parts, odd)
			}
		}
	}
	return parts
}

// mirror sets dst[k] = src[k], but with −k along the marked axes.
func mirror(dst, src []float64, s fft.Shape, axes [3]bool) {
	for row := range s[0] * s[1] {
		mirrorRow(dst[row*s[2]:][:s[2]], src, row, s, axes)
	}
}

func mirrorRow(dst, src []float64, row int, s fft.Shape, axes [3]bool) {
	z, y := row/s[1], row%s[1]
	if axes[0] {
		z = (s[0] - z) % s[0]
	}
	if axes[1] {
		y = (s[1] - y) % s[1]
	}
	copy(dst, src[(z*s[1]+y)*s[2]:])
	if axes[2] {
		slices.Reverse(dst[1:])
	}
}

func (p part) order() (oddAxes int) {
	for _, odd := range p.odd {
		if odd {
			oddAxes++
		}
	}
	return oddAxes
}

// Wraps reports whether the grid is periodic.
func (c *Convolution) Wraps() bool { return c.periodic }

// Dims implements [models.Linear].
func (c *Convolution) Dims() (data, pixels int) { return c.shape.Size(), c.shape.Size() }

// Apply implements [models.Linear].
func (c *Convolution) Apply(dst, x []float64) { c.filter(dst, x, 1) }

// Adjoint implements [models.Linear].
func (c *Convolution) Adjoint(dst, y []float64) { c.filter(dst, y, -1) }

// filter applies the kernel, mirrored in every axis if the direction is −1.
func (c *Convolution) filter(dst, x []float64, direction float64) {
	s, modes := c.torus.Shape, dst
	if s != c.shape {
		buffer := c.buffers.Get().(*[]float64)
		defer c.buffers.Put(buffer)
		s.Embed(*buffer, x, c.shape)
		modes, x = *buffer, *buffer
	}
	if len(c.parts) == 1 {
		c.torus.Hartley(modes, x)
		dense.Mul(modes, modes, c.parts[0].values)
	} else {
		buffer := c.buffers.Get().(*[]float64)
		defer c.buffers.Put(buffer)
		c.torus.Hartley(*buffer, x)
		c.mix(modes, *buffer, direction)
	}
	c.torus.Hartley(modes, modes)
	if s != c.shape {
		s.Crop(dst, modes, c.shape)
	}
}

func (c *Convolution) mix(dst, modes []float64, direction float64) {
	s := c.torus.Shape
	parallel.For(s[0]*s[1], len(c.parts)*s[2], func(from, to int) {
		term := make([]float64, s[2])
		for row := from; row < to; row++ {
			sum := dst[row*s[2]:][:s[2]]
			clear(sum)
			for _, p := range c.parts {
				mirrorRow(term, modes, row, s, p.odd)
				dense.Mul(term, term, p.values[row*s[2]:][:s[2]])
				dense.Axpy(sum, math.Pow(direction, float64(p.order())), term)
			}
		}
	})
}

// Gain returns |R_k|², the factor on the power of each mode of a torus that holds the grid.
func (c *Convolution) Gain(torus *fft.Plan) []float64 {
	parts := c.parts
	if torus.Shape != c.torus.Shape {
		parts = c.split(torus)
	}
	gain := make([]float64, torus.Size())
	for k := range gain {
		var powersOfI [4]float64
		for _, p := range parts {
			powersOfI[p.order()] += p.values[k]
		}
		re, im := powersOfI[0]-powersOfI[2], powersOfI[1]-powersOfI[3]
		gain[k] = re*re + im*im
	}
	return gain
}

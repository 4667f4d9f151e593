package prior

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// The limits of a free spectrum. Within them its power stays in the range of floating point.
const (
	fewestKnots, mostKnots = 2, 32
	steepestSlope          = 20
	mostFlexibility        = 5
)

// firstSlopeSD is the prior sd of the slope between the first two knots.
const firstSlopeSD = 0.5

// checkFree reports a fault in the keys of a spectrum whose kind is given. A scalar may stand for a setting.
func checkFree(spec *field.Spectrum) error {
	slope, flexibility := field.Number(spec.Slope, field.DefaultFreeSlope), field.Number(spec.Flexibility, field.DefaultFlexibility)
	switch knots := spec.KnotCount(); {
	case spec.Kind != field.Free:
		return models.KeyErrorf("kind", "must be %q or left out, not %q", field.Free, spec.Kind)
	case spec.Knee != nil || spec.Formula != "" || spec.Table != nil:
		return errors.New("a free spectrum takes slope, flexibility and knots, but no knee, formula or table")
	case knots < fewestKnots || knots > mostKnots:
		return models.KeyErrorf("knots", "must be from %d to %d, not %d", fewestKnots, mostKnots, knots)
	case field.Scalar(spec.Slope) == "" && !(math.Abs(slope) <= steepestSlope):
		return models.KeyErrorf("slope", "must be a number from -%d to %[1]d or the name of a scalar, not %v", steepestSlope, spec.Slope)
	case field.Scalar(spec.Flexibility) == "" && !(flexibility >= 0 && flexibility <= mostFlexibility):
		return models.KeyErrorf("flexibility", "must be a number from 0 to %d or the name of a scalar, not %v", mostFlexibility, spec.Flexibility)
	case len(field.List(spec.Steps)) != knots-1:
		return errors.New("a free spectrum needs a formula model")
	}
	return nil
}

// WalkSteps returns the number of standard normal steps that a field's spectrum needs. It is 0 unless
// that is free, with a valid number of knots.
func WalkSteps(spec field.Spec) int {
	if !spec.HasFreeSpectrum() || spec.Spectrum.KnotCount() > mostKnots {
		return 0
	}
	return max(0, spec.Spectrum.KnotCount()-1)
}

// A FreeSpectrum has ln P linear in ln k between knots, and constant below the first, which is at k = 1.
// Its root is diagonal: each entry of z is one mode. Before P is scaled to the field's variance,
//
//	ln P = slope·Line + step₁·Bends₁ + flexibility·Σ stepⱼ·Bendsⱼ, the sum being over j > 1.
//
// As a [models.Linear] it interpolates from the knots to the modes. It is safe for concurrent use.
type FreeSpectrum struct {
	// Knots holds their wavenumbers k, and Line those of ln k.
	Knots, Line []float64
	Bends       [][]float64
	// Places holds that of each mode among the knots, from 0 to len(Knots) − 1.
	Places []float64
	// Share is the variance that a mode of unit power gives a pixel.
	Share float64

	// settings holds the slope, the flexibility and the steps, and shapedBy the scalars that they name.
	settings []field.Param
	shapedBy []string
}

// newFreeSpectrum takes the wavenumber of each mode, and keeps the slice.
func newFreeSpectrum(l law, wavenumbers []float64, share float64) (*FreeSpectrum, error) {
	spec, top := l.spec.Spectrum, slices.Max(wavenumbers)
	if !(top > 1) {
		return nil, models.KeyErrorf("spectrum", "a free spectrum needs a grid with waves shorter than its side; use more pixels")
	}
	knots := spec.KnotCount()
	spacing := math.Log(top) / float64(knots-1)
	f := &FreeSpectrum{Places: wavenumbers, Share: share, shapedBy: l.shapedBy, settings: spec.WalkSettings()}
	for i := range knots {
		f.Line = append(f.Line, spacing*float64(i))
		f.Knots = append(f.Knots, math.Exp(f.Line[i]))
	}
	for j := range knots - 1 {
		bend, size := make([]float64, knots), math.Sqrt(spacing)
		if j == 0 {
			size = firstSlopeSD
		}
		for i := j; i < knots; i++ {
			bend[i] = size * (f.Line[i] - f.Line[j])
		}
		f.Bends = append(f.Bends, bend)
	}
	for m, k := range wavenumbers {
		f.Places[m] = min(math.Log(max(k, 1))/spacing, float64(knots-1))
	}
	return f, nil
}

// Shape returns ln P at the knots but for a constant, given the values of the scalars of [Field.ShapedBy].
func (f *FreeSpectrum) Shape(values []float64) []float64 {
	setting := func(k int) float64 {
		if name := field.Scalar(f.settings[k]); name != "" {
			at, _ := slices.BinarySearch(f.shapedBy, name)
			return values[at]
		}
		return field.Number(f.settings[k], 0)
	}
	shape, flexibility := make([]float64, len(f.Knots)), setting(1)
	dense.Scale(shape, setting(0), f.Line)
	dense.Axpy(shape, setting(2), f.Bends[0])
	for j := 1; j < len(f.Bends); j++ {
		dense.Axpy(shape, flexibility*setting(2+j), f.Bends[j])
	}
	return shape
}

// Between returns the knot below a place, and how far toward the next the place lies.
func (f *FreeSpectrum) Between(place float64) (knot int, share float64) {
	knot = min(int(place), len(f.Knots)-2)
	return knot, place - float64(knot)
}

// Dims implements [models.Linear].
func (f *FreeSpectrum) Dims() (modes, knots int) { return len(f.Places), len(f.Knots) }

// Apply implements [models.Linear].
func (f *FreeSpectrum) Apply(dst, atKnots []float64) {
	for m, place := range f.Places {
		i, t := f.Between(place)
		dst[m] = atKnots[i] + t*(atKnots[i+1]-atKnots[i])
	}
}

// Adjoint implements [models.Linear].
func (f *FreeSpectrum) Adjoint(dst, atModes []float64) {
	clear(dst)
	for m, place := range f.Places {
		i, t := f.Between(place)
		dst[i] += (1 - t) * atModes[m]
		dst[i+1] += t * atModes[m]
	}
}

// amplitudes fills dst with √P of each mode, for a field of unit variance.
func (f *FreeSpectrum) amplitudes(dst, values []float64) {
	shape := f.Shape(values)
	dense.Affine(shape, 0.5, shape, -slices.Max(shape)/2)
	f.Apply(dst, shape)
	dense.Exp(dst, dst)
	dense.Scale(dst, 1/math.Sqrt(f.Share*dense.Dot(dst, dst)), dst)
}

// logSlope fills dst with the derivative of ln √P of each mode by scalar k, given the amplitudes at the values.
func (f *FreeSpectrum) logSlope(dst, amplitudes, values []float64, k int) {
	// The shape is linear in each scalar.
	ahead := slices.Clone(values)
	ahead[k]++
	slope := f.Shape(ahead)
	dense.Sub(slope, slope, f.Shape(values))
	f.Apply(dst, slope)
	mean := 0.0
	for m, amplitude := range amplitudes {
		mean += amplitude * amplitude * dst[m]
	}
	dense.Affine(dst, 0.5, dst, -f.Share*mean/2)
}

// Free returns the field's spectrum if that is free, and else nil.
func (r *SquareRoot) Free() *FreeSpectrum { return r.free }

// useFree gives the root a free spectrum. Its factor is the one that ofAmplitudes makes of √P of each mode.
func (r *SquareRoot) useFree(wavenumbers []float64, share float64, ofAmplitudes func([]float64) factor) (err error) {
	r.free, err = newFreeSpectrum(r.law, wavenumbers, share)
	r.ofAmplitudes = ofAmplitudes
	r.dim = func() int { return len(wavenumbers) }
	r.build = func(law, factor) (factor, error) {
		amplitudes := make([]float64, len(wavenumbers))
		r.free.amplitudes(amplitudes, nil)
		return ofAmplitudes(amplitudes), nil
	}
	return err
}

// freeOnTorus gives an even grid a free spectrum. An open grid is cut from a periodic one half as long again.
func (r *SquareRoot) freeOnTorus() error {
	sites := r.sites.(grid.Lattice)
	frame, shape := r.law.measure(sites), sites.Shape()
	for axis, n := range frame.Shape() {
		if n > 1 && !r.law.periodic {
			shape[axis] = fft.GoodLength(max(shape[axis], (3*n+1)/2))
		}
	}
	if err := memory.Require(8*torusArrays*float64(shape.Size()), fmt.Sprint("a field on ", sites), "use fewer pixels"); err != nil {
		return err
	}
	r.torus = fft.New(shape)
	return r.useFree(shape.Even(wavenumber(frame, shape)), 1/float64(shape.Size()), func(amplitudes []float64) factor {
		return &waves{r.torus, sites.Shape(), amplitudes}
	})
}

// setFree gives a map the amplitudes for the values of its scalars.
func (m *Map) setFree(values []float64) bool {
	if sum := dense.Sum(m.root.free.Shape(values)); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return false
	}
	if m.amplitudes == nil {
		m.amplitudes = make([]float64, m.root.Dim())
		m.at = m.root.ofAmplitudes(m.amplitudes)
	}
	m.root.free.amplitudes(m.amplitudes, values)
	return true
}

// byFreeShape is [Map.ByShape] for a free spectrum.
func (m *Map) byFreeShape(dst, z []float64, k int) {
	if m.below == nil {
		m.below = make([]float64, len(z))
	}
	m.root.free.logSlope(m.below, m.amplitudes, m.shape, k)
	dense.Mul(m.below, m.below, z)
	m.Apply(dst, m.below)
}

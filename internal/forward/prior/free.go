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

// Shape returns ln P at the knots but for a constant, given values that begin with those of [Field.ShapedBy].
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

// Through returns the sd and the spectrum, without scalars, of the field that has this ln P at the knots.
func (f *FreeSpectrum) Through(logPower []float64) (sd float64, spectrum *field.Spectrum) {
	steps, rest := make([]float64, len(f.Bends)), make([]float64, len(logPower))
	dense.Affine(rest, 1, logPower, -logPower[0])
	for j, bend := range f.Bends {
		steps[j] = rest[j+1] / bend[j+1]
		dense.Axpy(rest, -steps[j], bend)
	}
	power := make([]float64, len(f.Places))
	f.Apply(power, logPower)
	dense.Exp(power, power)
	return math.Sqrt(f.Share * dense.Sum(power)), &field.Spectrum{Kind: field.Free, Knots: new(len(f.Knots)), Slope: 0, Flexibility: 1, Steps: steps}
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
	m.logSlopes = nil
	return true
}

// findLogSlopes gives a map the derivatives of ln √P at the knots by each scalar.
func (m *Map) findLogSlopes() {
	if m.logSlopes != nil {
		return
	}
	free, shape := m.root.free, m.root.free.Shape(m.shape)
	if m.below == nil {
		m.below = make([]float64, len(m.amplitudes))
	}
	variances := make([]float64, len(shape))
	dense.Mul(m.below, m.amplitudes, m.amplitudes)
	free.Adjoint(variances, m.below)
	for k := range m.shape {
		// The shape is linear in each scalar, and the variance stays as it is.
		ahead := slices.Clone(m.shape)
		ahead[k]++
		slope := free.Shape(ahead)
		dense.Sub(slope, slope, shape)
		dense.Affine(slope, 0.5, slope, -free.Share*dense.Dot(slope, variances)/2)
		m.logSlopes = append(m.logSlopes, slope)
	}
}

// AsModes returns the change of z that moves the field as much as a change of the scalars of its free
// spectrum does. The result is valid until the next call of the map.
func (m *Map) AsModes(change, z []float64) []float64 {
	m.findLogSlopes()
	atKnots := make([]float64, len(m.root.free.Knots))
	for k, slope := range m.logSlopes {
		dense.Axpy(atKnots, change[k], slope)
	}
	m.root.free.Apply(m.below, atKnots)
	dense.Mul(m.below, m.below, z)
	return m.below
}

// AsScalars is the adjoint of AsModes: it turns a gradient by z into one by those scalars.
func (m *Map) AsScalars(gradient, z []float64) []float64 {
	m.findLogSlopes()
	atKnots, byScalars := make([]float64, len(m.root.free.Knots)), make([]float64, len(m.logSlopes))
	dense.Mul(m.below, gradient, z)
	m.root.free.Adjoint(atKnots, m.below)
	for k, slope := range m.logSlopes {
		byScalars[k] = dense.Dot(slope, atKnots)
	}
	return byScalars
}

// IsFree reports whether the field has a free spectrum with scalars. AsModes then takes the place of ByShape.
func (m *Map) IsFree() bool { return m.root.free != nil && m.root.law.shapeVaries() }

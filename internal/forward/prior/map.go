package prior

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Map is one worker's way to apply a [SquareRoot].
type Map struct {
	root *SquareRoot
	sd   float64
	// at is the factor where the scalars that shape the correlations have the values in shape.
	at    factor
	shape []float64
	// sides holds, for each of those, the factors a step below and above.
	sides []sides
	// amplitudes are those of the factor of a free spectrum, and logSlopes is nil or as findLogSlopes says.
	amplitudes []float64
	logSlopes  [][]float64

	onSites, work, below []float64
}

type sides struct {
	below, above factor
	current      bool
}

// NewMap returns a map, which needs a call of Set if the root has scalars.
func (r *SquareRoot) NewMap() *Map {
	m := &Map{root: r, sd: math.Sqrt(r.law.variance), sides: make([]sides, len(r.law.shapedBy))}
	if !r.law.shapeVaries() {
		m.at = r.fixed()
	}
	if r.repeats != nil {
		m.onSites = make([]float64, r.sites.Size())
	}
	if r.torus != nil && r.torus.Size() != r.sites.Size() {
		m.work = make([]float64, r.torus.Size())
	}
	return m
}

// Set gives the values of the scalars: that for the sd, which is ignored if the spec has a
// number, and those of [Field.ShapedBy]. If it reports that a value is out of range, the
// map stays as it was.
func (m *Map) Set(sd float64, shape []float64) bool {
	l := m.root.law
	if l.sdVaries && !(sd >= 0 && sd < math.Inf(1)) {
		return false
	}
	if !slices.Equal(shape, m.shape) {
		if !m.reshape(shape) {
			return false
		}
		m.shape = append(m.shape[:0], shape...)
		for k := range m.sides {
			m.sides[k].current = false
		}
	}
	if l.sdVaries {
		m.sd = sd
	}
	return true
}

func (m *Map) reshape(shape []float64) bool {
	if m.root.free != nil {
		return m.setFree(shape)
	}
	return m.root.rebuild(&m.at, shape)
}

func (r *SquareRoot) rebuild(f *factor, shape []float64) bool {
	spec := r.law.spec
	spec.SD = nil
	l, err := newLaw(Field{Spec: spec.With(func(scalar string) field.Param { return shape[slices.Index(r.law.shapedBy, scalar)] })})
	if err != nil {
		return false
	}
	built, err := r.build(l, *f)
	if err == nil {
		*f = built
	}
	return err == nil
}

// Apply sets dst = A^½z.
func (m *Map) Apply(dst, z []float64) { m.apply(m.at, m.sd, dst, z) }

func (m *Map) apply(f factor, sd float64, dst, z []float64) {
	if m.onSites == nil {
		f.apply(dst, z, m.work)
	} else {
		f.apply(m.onSites, z, m.work)
		m.root.repeats.scatter(dst, m.onSites)
	}
	if sd != 1 {
		dense.Scale(dst, sd, dst)
	}
}

// Adjoint sets dst = A^½ᵀg.
func (m *Map) Adjoint(dst, g []float64) {
	if m.onSites != nil {
		m.root.repeats.gather(m.onSites, g)
		g = m.onSites
	}
	m.at.adjoint(dst, g)
	if m.sd != 1 {
		dense.Scale(dst, m.sd, dst)
	}
}

// shapeStep is the relative step of the central difference by a setting. Its error,
// about 1e-7, balances the rounding in the factor of a nearly singular kernel.
const shapeStep = 5e-4

// ByShape sets dst to the derivative of A^½z by scalar k of [Field.ShapedBy]. It is NaN
// at the very end of that scalar's range.
func (m *Map) ByShape(dst, z []float64, k int) {
	s, step := &m.sides[k], shapeStep*m.shape[k]
	if !s.current {
		below, above := slices.Clone(m.shape), slices.Clone(m.shape)
		below[k] -= step
		above[k] += step
		s.current = m.root.rebuild(&s.below, below) && m.root.rebuild(&s.above, above)
	}
	if !s.current {
		dense.Affine(dst, 0, dst, math.NaN())
		return
	}
	if m.below == nil {
		m.below = make([]float64, len(dst))
	}
	m.apply(s.below, 1, m.below, z)
	m.apply(s.above, 1, dst, z)
	dense.Sub(dst, dst, m.below)
	dense.Scale(dst, m.sd/(2*step), dst)
}

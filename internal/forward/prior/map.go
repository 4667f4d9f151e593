package prior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Map is one worker's way to apply a [SquareRoot].
type Map struct {
	root      *SquareRoot
	sd, scale float64
	// at is the factor at the scale, and sides are those a step below and above it.
	at         factor
	sides      [2]factor
	sidesScale float64

	onSites, work, field, below []float64
}

// NewMap returns a map, which needs a call of Set if the root has scalars.
func (r *SquareRoot) NewMap() *Map {
	m := &Map{root: r, sd: math.Sqrt(r.law.variance)}
	if !r.law.scaleVaries {
		m.at = r.fixed()
	}
	if r.repeats != nil {
		m.onSites = make([]float64, r.sites.Size())
	}
	if r.torus != nil && r.torus.Shape != r.sites.Shape() {
		m.work = make([]float64, r.torus.Size())
	}
	return m
}

// Set gives the values of the scalars that stand for the sd and for the length or
// the knee, and ignores one that is a number in the spec. If it reports that a value
// is out of range, the map stays as it was.
func (m *Map) Set(sd, scale float64) bool {
	l := m.root.law
	if l.sdVaries && !(sd >= 0 && sd < math.Inf(1)) {
		return false
	}
	if l.scaleVaries && (scale != m.scale || m.at == nil) {
		if !m.root.rebuild(&m.at, scale) {
			return false
		}
		m.scale = scale
	}
	if l.sdVaries {
		m.sd = sd
	}
	return true
}

func (r *SquareRoot) rebuild(f *factor, scale float64) bool {
	l, err := newLaw(Field{Spec: r.law.spec.At(1, scale)})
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

// scaleStep is the relative step of the central difference by the scale. Its error,
// about 1e-7, balances the rounding in the factor of a nearly singular kernel.
const scaleStep = 5e-4

// Slopes returns the derivatives of g·A^½z by the sd and by the length or the knee.
// That by a number of the spec is 0.
func (m *Map) Slopes(g, z []float64) (bySD, byScale float64) {
	if m.field == nil {
		m.field = make([]float64, len(g))
	}
	if m.root.law.sdVaries {
		m.apply(m.at, 1, m.field, z)
		bySD = dense.Dot(g, m.field)
	}
	if m.root.law.scaleVaries {
		m.ByScale(m.field, z)
		byScale = dense.Dot(g, m.field)
	}
	return bySD, byScale
}

// ByScale sets dst to the derivative of A^½z by the scalar that stands for the length
// or the knee. It is NaN at the very end of that scalar's range.
func (m *Map) ByScale(dst, z []float64) {
	if m.sidesScale != m.scale {
		m.sidesScale = 0
		if !m.root.rebuild(&m.sides[0], m.scale*(1-scaleStep)) || !m.root.rebuild(&m.sides[1], m.scale*(1+scaleStep)) {
			dense.Affine(dst, 0, dst, math.NaN())
			return
		}
		m.sidesScale = m.scale
	}
	if m.below == nil {
		m.below = make([]float64, len(dst))
	}
	m.apply(m.sides[0], 1, m.below, z)
	m.apply(m.sides[1], 1, dst, z)
	dense.Sub(dst, dst, m.below)
	dense.Scale(dst, m.sd/(2*scaleStep*m.scale), dst)
}

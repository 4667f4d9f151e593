package matrixfree

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/models"
)

// A rule gives variances without any solve, for one field a that reaches the data as
// t = Rφ(a) through a blur R. Each pixel is taken to lie in a stationary problem with
// the weight of its neighbourhood. That holds where the weight varies slowly.
type rule struct {
	stages instrument.Staged
	blur   models.Linear
	root   *prior.Map
	pixels fft.Shape
	// margin is nil unless those pixels go beyond the frame.
	margin *grid.Margin
	torus  *fft.Plan
	// signal is the prior's power times the gain, for each mode, and gain that of the mean.
	power, signal []float64
	gain          float64
	table         *stationary
	// scalars counts the numbers in z before the field's.
	scalars        int
	periodic, gaps bool
}

// newRule returns nil for a target of another form.
func newRule(target models.Target, dim int) *rule {
	stages, ok := target.(instrument.Staged)
	if !ok {
		return nil
	}
	root, operator, ok := stages.Stages()
	convolution, blurs := operator.(*instrument.Convolution)
	if !ok || operator != nil && !blurs {
		return nil
	}
	r := &rule{stages: stages, blur: operator, margin: stages.Margin(), pixels: root.Lattice().Shape(), gain: 1, scalars: dim - root.Dim(), periodic: root.Periodic()}
	r.torus, r.power = root.Power()
	if r.torus == nil {
		return nil
	}
	r.signal = r.power
	if blurs {
		r.signal = convolution.Gain(r.torus)
		r.gain = r.signal[0]
		if r.gain < 0.99*floats.Max(r.signal) {
			return nil
		}
		dense.Mul(r.signal, r.signal, r.power)
	}
	if !(r.signal[0] > 0) {
		return nil
	}
	r.root, r.table = root.NewMap(), newStationary(r.power, r.signal)
	return r
}

// inFrame returns the entries of the frame, of one for each of the rule's pixels.
func inFrame[T any](r *rule, all []T) []T {
	if r.margin == nil {
		return all
	}
	inside := make([]T, len(r.margin.Inside))
	for i, k := range r.margin.Inside {
		inside[i] = all[k]
	}
	return inside
}

// move adds a step along a way to the field in a vector of values.
func (r *rule) move(field []float64, step float64, way []float64) {
	if r.margin == nil {
		dense.Axpy(field, step, way)
		return
	}
	for i, k := range r.margin.Place {
		field[k] += step * way[i]
	}
}

// uniform reports that only the weights keep the problem from being stationary.
func (r *rule) uniform() bool { return r != nil && r.periodic && !r.gaps && r.scalars == 0 }

// precondition returns a stand-in for D that follows the weight w(x), which a product with
// the constant mode shows. For the signal q of a mode, 1/(1 + wq) is taken to be
//
//	1/(1 + q·high) + q·low²/(1 + q·low)² / w,
//
// for a high and a low weight. It reuses the arrays of an old one, which may be nil.
func (r *rule) precondition(m *metric, old *preconditioner) *preconditioner {
	// These took the fewest iterations on log-normal skies: a quarter of those at the mean weight.
	const highShare, lowShare, leastShare = 3, 0.7, 0.05
	p, n := old, len(r.signal)
	if p == nil || p.local == nil {
		p = &preconditioner{variances: make([]float64, n), local: &modulation{torus: r.torus, filter: make([]float64, n), profile: make([]float64, n)}}
	}
	p.hides = 0
	clear(m.cg.P)
	m.cg.P[0] = math.Sqrt(float64(n) / r.signal[0])
	m.target.Push(m.rows, m.cg.P)
	w := p.local.profile
	clear(w)
	for rows := range slices.Chunk(m.rows, len(w)) {
		dense.MulAdd(w, rows, rows, w)
	}
	mean := dense.Sum(w)/float64(len(w)) + 1e-300
	high, low := highShare*dense.Dot(w, w)/(mean*float64(len(w))), lowShare*mean
	for k, q := range r.signal {
		p.variances[k], p.local.filter[k] = 1/(1+high*q), math.Sqrt(q*low)/(1+low*q)
		w[k] = low / (w[k] + leastShare*low)
	}
	return p
}

// A modulation is a filter, then a product with a profile over the pixels, then the filter again.
type modulation struct {
	torus           *fft.Plan
	filter, profile []float64
}

func (m *modulation) apply(dst, r []float64) {
	dense.Mul(dst, r, m.filter)
	m.torus.Hartley(dst, dst)
	dense.Mul(dst, dst, m.profile)
	m.torus.Hartley(dst, dst)
	dense.Mul(dst, dst, m.filter)
}

// apply sets dst = Rx, and adjoint dst = Rᵀy.
func (r *rule) apply(dst, x []float64) {
	copy(dst, x)
	if r.blur != nil {
		r.blur.Apply(dst, x)
	}
}

func (r *rule) adjoint(dst, y []float64) {
	copy(dst, y)
	if r.blur != nil {
		r.blur.Adjoint(dst, y)
	}
}

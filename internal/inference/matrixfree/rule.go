package matrixfree

import (
	"gonum.org/v1/gonum/floats"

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
	r := &rule{stages: stages, blur: operator, pixels: root.Lattice().Shape(), gain: 1, scalars: dim - root.Dim(), periodic: root.Periodic()}
	if r.torus, r.power = root.Power(); r.torus == nil {
		return nil
	}
	if r.signal = r.power; blurs {
		r.signal = convolution.Gain(r.torus)
		if r.gain = r.signal[0]; r.gain < 0.99*floats.Max(r.signal) {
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

// uniform reports that only the weights keep the problem from being stationary.
func (r *rule) uniform() bool { return r != nil && r.periodic && !r.gaps && r.scalars == 0 }

// precondition returns the stationary problem at the mean weight, which the constant mode shows.
func (r *rule) precondition(m *metric, old *preconditioner) *preconditioner {
	clear(m.cg.P)
	m.cg.P[0] = 1
	m.target.Push(m.rows, m.cg.P)
	weight := dense.Dot(m.rows, m.rows) / r.signal[0]
	if old == nil {
		old = &preconditioner{variances: make([]float64, len(r.signal))}
	}
	for k, q := range r.signal {
		old.variances[k] = 1 / (1 + weight*q)
	}
	return newDiagonal(old.variances)
}

// apply sets dst = Rx, and adjoint dst = Rᵀy.
func (r *rule) apply(dst, x []float64) {
	if copy(dst, x); r.blur != nil {
		r.blur.Apply(dst, x)
	}
}

func (r *rule) adjoint(dst, y []float64) {
	if copy(dst, y); r.blur != nil {
		r.blur.Adjoint(dst, y)
	}
}

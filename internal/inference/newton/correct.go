package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// maxCorrections bounds the returns to the ridge after one trial step.
	maxCorrections = 8
	// A correction is repeated for the Hessian's sake only while each cuts the
	// squared distance from the ridge to this share.
	fastCorrection = 0.01
	// These bound hessianError at a point whose Hessian is for a step, and for
	// error bars.
	stepHessianError  = 0.3
	exactHessianError = 1e-5
)

// correct brings a trial point, whose gradient has been evaluated, back to the ridge.
// Where precise data tie the fields to the scalars along a curve, any straight
// step leaves it, and would have to be cut very short. But C is the inverse
// Hessian across the ridge, so the steps −C∇G at fixed scalars return to it fast,
// whatever its shape.
//
// It goes on while the energy is above aim or hessianError is above tolerance,
// and gives up if the energy cannot get down to goal.
func (s *Solver) correct(goal, aim, tolerance float64) {
	if len(s.entries) == 0 {
		return
	}
	q, z, dual := s.At, s.systems[0].Z, s.systems[0].R
	previous := math.Inf(1)
	for range maxCorrections {
		before := s.energy
		if math.IsInf(before, 1) || (before <= aim && s.hessianError() <= tolerance) {
			return
		}
		s.outputs, s.inputs = s.outputs[:0], s.inputs[:0]
		copy(dual, s.gradient)
		s.queue(z, dual)
		s.C.Solve(s.outputs, s.inputs)
		s.Counts.CGIterations++
		promise := dense.Dot(dual, z) / 2
		worthwhile := before-promise/2 > aim && promise > 0.1*(before-aim) || promise < fastCorrection*previous
		if hopeless := before-3*promise > goal; hopeless || !worthwhile {
			return
		}
		previous = promise
		s.subtractLambda(dual, z)
		dense.Axpy(q.Value, -1, z)
		dense.Axpy(q.Dual, -1, dual)
		if !(s.Evaluate(pixelwise.Gradient) < before+s.slack) {
			dense.Axpy(q.Value, 1, z)
			dense.Axpy(q.Dual, 1, dual)
			s.energy = before
			return
		}
	}
}

// hessianError estimates the relative error of the Schur complement that comes from
// the local entries x being off their optimum: the largest |∂G/∂x · dx/dθ|, with θ
// in units of its prior. At low noise that spoils the Hessian long after it has
// ceased to matter to the energy.
func (s *Solver) hessianError() float64 {
	worst := 0.0
	for k, e := range s.entries {
		worst = max(worst, math.Abs(dense.Dot(s.systems[1+k].X, s.gradient))/math.Sqrt(s.priorCurvature(e)))
	}
	return worst
}

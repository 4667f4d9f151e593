package newton

import (
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/krylov"
)

const (
	systemVectors = 6
	// maxCG bounds the iterations of one solve. C is so close to the inverse that
	// a handful do; past that, a new C is worth more than further iterations.
	maxCG = 30
)

// A system is one linear system Hx = b in the local block of the Hessian,
// H = A⁻¹ + LocalLocal, under conjugate gradients preconditioned by C.
type system struct {
	krylov.CG
	xDual, pDual []float64
	// R·Z is the squared error of X in standard deviations. The system is
	// solved when that is below limit, or below forcing times its first value.
	limit, forcing float64
	active         bool
	// indefinite is set when H had no positive curvature along p.
	indefinite bool
}

func newSystem(size int) system {
	v := pixelwise.Planes(systemVectors, size)
	return system{CG: krylov.CG{X: v[0], R: v[2], Z: v[3], P: v[4]}, xDual: v[1], pDual: v[5]}
}

// conjugateGradients solves systems whose X, xDual, R, limit and forcing are
// set. They go in lockstep, so that one pass over C serves them all.
func (s *Solver) conjugateGradients(systems []system) {
	for k := range systems {
		systems[k].active, systems[k].indefinite = true, false
		systems[k].Restart()
	}
	for iteration := range maxCG {
		s.outputs, s.inputs = s.outputs[:0], s.inputs[:0]
		for k := range systems {
			if systems[k].active {
				s.queue(systems[k].Z, systems[k].R)
			}
		}
		if len(s.inputs) == 0 {
			return
		}
		s.C.Solve(s.outputs, s.inputs)
		s.Counts.CGIterations++
		for k := range systems {
			if systems[k].active {
				s.advance(&systems[k], iteration == 0)
			}
		}
	}
}

// queue asks the next solve for z = Cr, column by column.
func (s *Solver) queue(z, r []float64) {
	for c := range s.form.Directions + 1 {
		s.outputs, s.inputs = append(s.outputs, s.column(z, c)), append(s.inputs, s.column(r, c))
	}
}

// subtractLambda subtracts Λz from dual, column by column. If dual was r and z
// is Cr, that leaves A⁻¹z.
func (s *Solver) subtractLambda(dual, z []float64) {
	for c := range s.form.Directions + 1 {
		pixelwise.AddProduct(s.column(dual, c), -1, s.At.Lambda, s.column(z, c), s.scratch)
	}
}

func (s *Solver) advance(sys *system, first bool) {
	rz := dense.Dot(sys.R, sys.Z)
	if first {
		sys.limit = max(sys.limit, sys.forcing*rz)
	}
	if !(rz > sys.limit) {
		sys.active = false
		return
	}
	beta := sys.Turn(rz)
	if first {
		copy(sys.pDual, sys.R)
	} else {
		dense.AddScaled(sys.pDual, sys.R, beta, sys.pDual)
	}
	s.subtractLambda(sys.pDual, sys.Z)
	// r − Λz cancels where Λ far exceeds the prior's precision, as it does for a scalar that many pixels share.
	if c, ok := s.C.(interface{ ReconcileShared(value, dual []float64) }); ok {
		c.ReconcileShared(sys.P, sys.pDual)
	}

	hp := sys.Z
	copy(hp, sys.pDual)
	pixelwise.AddProduct(hp, 1, s.terms.LocalLocal, sys.P, s.scratch)
	alpha := sys.Length(hp)
	if !(alpha > 0) {
		sys.active, sys.indefinite = false, true
		if !first {
			return
		}
		alpha = 1 // trust the preconditioner
	}
	sys.Step(alpha, hp)
	dense.Axpy(sys.xDual, alpha, sys.pDual)
}

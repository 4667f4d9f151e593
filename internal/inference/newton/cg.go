package newton

import (
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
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
	// x is the solution, r = b − Hx, z = Cr and p the search direction.
	x, xDual, r, z, p, pDual []float64
	// rz is r·z, the squared error of x in standard deviations. The system is
	// solved when that is below limit, or below forcing times its first value.
	rz, limit, forcing float64
	active             bool
	// indefinite is set when H had no positive curvature along p.
	indefinite bool
}

func newSystem(size int) system {
	v := pixelwise.Planes(systemVectors, size)
	return system{x: v[0], xDual: v[1], r: v[2], z: v[3], p: v[4], pDual: v[5]}
}

// conjugateGradients solves systems whose x, xDual, r, limit and forcing are
// set. They go in lockstep, so that one pass over C serves them all.
func (s *Solver) conjugateGradients(systems []system) {
	for k := range systems {
		systems[k].active, systems[k].indefinite = true, false
	}
	for iteration := range maxCG {
		s.outputs, s.inputs = s.outputs[:0], s.inputs[:0]
		for k := range systems {
			if systems[k].active {
				s.queue(systems[k].z, systems[k].r)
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
	rz := dense.Dot(sys.r, sys.z)
	if first {
		sys.limit = max(sys.limit, sys.forcing*rz)
	}
	if !(rz > sys.limit) {
		sys.active = false
		return
	}
	if first {
		copy(sys.p, sys.z)
		copy(sys.pDual, sys.r)
	} else {
		dense.AddScaled(sys.p, sys.z, rz/sys.rz, sys.p)
		dense.AddScaled(sys.pDual, sys.r, rz/sys.rz, sys.pDual)
	}
	sys.rz = rz
	s.subtractLambda(sys.pDual, sys.z)

	hp := sys.z
	copy(hp, sys.pDual)
	pixelwise.AddProduct(hp, 1, s.terms.LocalLocal, sys.p, s.scratch)
	alpha := rz / dense.Dot(sys.p, hp)
	if !(alpha > 0) {
		sys.active, sys.indefinite = false, true
		if !first {
			return
		}
		alpha = 1 // trust the preconditioner
	}
	dense.Axpy(sys.x, alpha, sys.p)
	dense.Axpy(sys.xDual, alpha, sys.pDual)
	dense.Axpy(sys.r, -alpha, hp)
}

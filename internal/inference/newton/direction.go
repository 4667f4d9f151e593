package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A direction is the workspace of one Newton step.
type direction struct {
	// systems[0] solves for the gradient, and ends up holding the local part of
	// the step. systems[1+k] solves for the Hessian's column of entry k: its x is
	// minus the way in which the local optimum follows that entry, and starts
	// from the last step's.
	systems []system
	schur   *schur
	// precision[k] is the curvature along entry k with all others relaxed.
	precision []float64
	// reduced is the gradient by the global entries with the local ones relaxed.
	reduced []float64
	// step is the global part of the step.
	step            []float64
	inputs, outputs [][]float64
}

func newDirection(entries, columns, width int) direction {
	d := direction{
		schur: newSchur(entries), precision: make([]float64, entries),
		reduced: make([]float64, entries), step: make([]float64, entries),
		inputs: make([][]float64, 0, (entries+1)*columns), outputs: make([][]float64, 0, (entries+1)*columns),
	}
	for range entries + 1 {
		d.systems = append(d.systems, newSystem(columns*width))
	}
	return d
}

// forget drops what one step passes to the next.
func (d *direction) forget() {
	for k := range d.systems {
		clear(d.systems[k].X)
		clear(d.systems[k].xDual)
	}
	clear(d.precision)
}

// findDirection computes the Newton step from the last Hessian, to the
// squared relative error forcing. It returns the squared length of the step in
// standard deviations, which is twice the fall in energy that it promises.
func (s *Solver) findDirection(forcing float64) (decrement float64, ok bool) {
	own, columns := &s.systems[0], s.systems[1:]
	clear(own.X)
	clear(own.xDual)
	dense.Scale(own.R, -1, s.gradient)
	own.limit, own.forcing = 0, forcing
	for k := range columns {
		s.prepareColumn(k, forcing)
	}
	s.conjugateGradients(s.systems)
	if !s.eliminate() {
		s.forget()
		return 0, false
	}

	decrement = -dense.Dot(s.gradient, own.X)
	for k := range columns {
		s.reduced[k] = s.slope[k] - dense.Dot(columns[k].X, s.gradient)
		if !columns[k].active && !columns[k].indefinite {
			s.reduced[k] += dense.Dot(columns[k].R, own.X)
		}
	}
	n := len(columns)
	for k := range columns {
		s.step[k] = -dense.Dot(s.schur.inverse[k*n:(k+1)*n], s.reduced)
		decrement -= s.step[k] * s.reduced[k]
		dense.Axpy(own.X, -s.step[k], columns[k].X)
		dense.Axpy(own.xDual, -s.step[k], columns[k].xDual)
	}
	return decrement, float.Finite(decrement)
}

// prepareColumn sets the residual of entry k's system for its old solution.
func (s *Solver) prepareColumn(k int, forcing float64) {
	sys, e, n := &s.systems[1+k], s.entries[k], s.Model.Pixels()
	if sys.indefinite {
		clear(sys.X)
		clear(sys.xDual)
	}
	if s.curvatureNoise(e, e) > roughCurvature*s.priorCurvature(e) {
		s.reconcileColumns(sys.X, sys.xDual)
	}
	for l, plane := range s.terms.GlobalLocal[e.index] {
		dense.Sub(sys.R[l*n:(l+1)*n], plane, sys.xDual[l*n:(l+1)*n])
	}
	pixelwise.AddProduct(sys.R, -1, s.terms.LocalLocal, sys.X, s.scratch)
	// The error of the Schur complement is r·z, and it may be far smaller than the
	// terms that it is the difference of. So the limit is set against it, not b.
	sys.limit, sys.forcing = forcing*max(s.precision[k], s.priorCurvature(e)), 0
}

// eliminate forms and inverts the Schur complement, in the form whose error is
// of second order in that of the columns.
func (s *Solver) eliminate() bool {
	h, columns, n := s.schur, s.systems[1:], s.Model.Pixels()
	for k, e := range s.entries {
		for j, other := range s.entries[:k+1] {
			x := s.terms.GlobalGlobal[pixelwise.Pair(e.index, other.index)] - dense.Dot(columns[k].X, columns[j].R)
			for l, plane := range s.terms.GlobalLocal[e.index] {
				x -= dense.Dot(plane, columns[j].X[l*n:(l+1)*n])
			}
			if noise := s.curvatureNoise(e, other); noise > roughCurvature*math.Sqrt(s.priorCurvature(e)*s.priorCurvature(other)) {
				if alongRidge := s.ridgeCurvature(k, j); math.Abs(x-alongRidge) < noiseMargin*noise {
					x = alongRidge
				}
			}
			h.matrix[k*h.n+j], h.matrix[j*h.n+k] = x, x
		}
		h.floor[k] = s.priorCurvature(e)
		h.matrix[k*h.n+k] += h.floor[k]
	}
	if !h.invert() {
		return false
	}
	for k := range s.precision {
		s.precision[k] = 1 / h.inverse[k*h.n+k]
	}
	return true
}

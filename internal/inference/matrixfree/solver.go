package matrixfree

import (
	"context"
	"errors"
	"math"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Solver finds modes, and solves with the metric there. It serves methods that need many rough
// fits of one model, and no variances.
type Solver struct{ h *hamiltonian }

// NewSolver returns a solver for a model whose targets are [models.Curved].
func NewSolver(model models.Differentiable) Solver { return Solver{newHamiltonian(model)} }

// Inherit takes the preconditioner from the solver of a like model, which must not be used again.
func (s Solver) Inherit(old Solver) { s.h.p = old.h.p }

// Target returns the solver's, which is at the last mode.
func (s Solver) Target() models.Curved { return s.h.target }

// TakeSteps returns the number of products with the metric since it was last called.
func (s Solver) TakeSteps() int {
	steps := s.h.steps
	s.h.steps = 0
	return steps
}

// Mode moves z to within so many standard deviations, over all unknowns together, of the mode.
// It starts with the preconditioner of the last one.
func (s Solver) Mode(ctx context.Context, data, z []float64, tolerance float64, maxIterations int) (generic.Outcome, error) {
	inherited, steps := s.h.p, s.h.steps
	s.h.bind(ctx, data)
	s.h.p, s.h.steps, s.h.builtAt = inherited, steps, steps
	copy(s.h.z, z)
	o, err := s.h.minimise(generic.Descent{Tolerance: tolerance, MaxIterations: maxIterations})
	if err != nil || !o.Status.OK() {
		return o, err
	}
	if err := s.h.audit(ctx, s.h.p); err != nil {
		return o, err
	}
	step, err := s.Solve(s.h.gradient, tolerance)
	dense.Sub(z, s.h.z, step)
	s.h.Energy(z)
	return o, err
}

// Solve returns Db to within so many standard deviations. The result is valid until the next call.
func (s Solver) Solve(b []float64, tolerance float64) ([]float64, error) {
	return s.h.solve(s.h.ctx, s.h.p, b, tolerance*tolerance)
}

// SolveRoughly is Solve to a fifth of the solution's size.
func (s Solver) SolveRoughly(b []float64) ([]float64, error) {
	return s.Solve(b, math.Sqrt(s.h.p.square(s.h.cg.Z, b)*math.Exp(s.h.p.hides))/5)
}

// IsUnconverged reports the error of a solve that ran out of iterations.
func IsUnconverged(err error) bool { return errors.Is(err, errUnconverged) }

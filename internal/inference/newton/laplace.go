package newton

import (
	"context"
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// stepsPerFactor is the number of Newton steps on H that share one C.
	stepsPerFactor = 8
	// exactForcing solves for the columns that error bars are made from.
	exactForcing = 1e-10
)

// minimiseHamiltonian is Newton's method, in which C is only a preconditioner.
func (s *Solver) minimiseHamiltonian(ctx context.Context, limits Limits) (Outcome, error) {
	var watch progress
	for iteration := 1; ctx.Err() == nil; iteration++ {
		s.reconcileIfDue()
		residual := s.newtonSteps(ctx, limits.Tolerance, Limits{limits.Tolerance, min(stepsPerFactor, limits.MaxIterations)})
		switch {
		case math.IsInf(s.energy, 1):
			return s.stop(models.Overflow, residual), nil
		case residual <= limits.Tolerance && s.residualsReliable():
			return s.stop(models.Converged, residual), nil
		case iteration >= limits.MaxIterations:
			return s.stop(models.IterationLimit, residual), nil
		case watch.stuck(s.energy, s.leastProgress(), residual), !s.adoptHessian() && !s.adoptDiagonal():
			return s.stall(residual), nil
		}
	}
	return Outcome{}, ctx.Err()
}

// adoptHessian factorises with Λ = ∂²h/∂a².
func (s *Solver) adoptHessian() bool {
	for pair, plane := range s.At.Lambda {
		copy(plane, s.terms.LocalLocal[pair])
	}
	return s.Factorise()
}

// adoptDiagonal factorises with the absolute diagonal of ∂²h/∂a², which gives
// a covariance at any iterate.
func (s *Solver) adoptDiagonal() bool {
	for _, plane := range s.At.Lambda {
		clear(plane)
	}
	for f := range s.Model.Fields {
		pair := pixelwise.Pair(f, f)
		for i, x := range s.terms.LocalLocal[pair] {
			s.At.Lambda[pair][i] = math.Abs(x)
		}
	}
	return s.Factorise()
}

// Laplace ends a fit of H. It sets dst, which has one direction for each scalar,
// and C to the Gaussian whose precision is the Hessian at At, and amends the
// outcome if there is none or if rounding blurs it.
func (s *Solver) Laplace(dst *pixelwise.Gaussian, outcome Outcome) Outcome {
	if !outcome.Usable() {
		return outcome
	}
	s.Evaluate(pixelwise.Gradient)
	if outcome.Status.OK() {
		s.correct(math.Inf(1), math.Inf(1), exactHessianError)
	}
	s.Evaluate(pixelwise.Hessian)
	definite := s.adoptHessian()
	if definite {
		_, definite = s.findDirection(exactForcing)
	}
	blur := 0.0
	for k, e := range s.entries {
		blur = max(blur, s.curvatureNoise(e, e)/s.precision[k])
	}
	if !definite || !s.schur.definite || !s.schur.root(s.root, len(s.free)) {
		if outcome.Status.OK() {
			outcome.Status = models.Indefinite
		}
		outcome.noCovariance = true
		return outcome
	}
	if blur > roughCurvature && outcome.Status == models.Converged {
		outcome.Status = models.PrecisionLimit
	}

	dst.Adopt(s.At)
	for c := range s.free {
		s.spread(dst, c, 1)
	}
	return outcome
}

// spread sets direction c of q to size times that of the Laplace approximation:
// a column of the root for the scalars, which the fields follow.
func (s *Solver) spread(q *pixelwise.Gaussian, c int, size float64) {
	value, dual := s.column(q.Value, c+1), s.column(q.Dual, c+1)
	clear(value)
	clear(dual)
	for r, j := range s.free {
		x := size * s.root[r*len(s.free)+c]
		q.Global[(c+1)*len(s.Model.Scalars)+j] = x
		dense.Axpy(value, -x, s.column(s.systems[1+r].X, 0))
		dense.Axpy(dual, -x, s.column(s.systems[1+r].xDual, 0))
	}
}

// LinearResponse fills dst, row by row, with the covariance of the free scalars by
// linear response: the inverse curvature of the objective in their means, with
// all else relaxed. Unlike SSᵀ, it is not too narrow on a curved ridge.
func (s *Solver) LinearResponse(dst []float64) bool {
	s.Evaluate(pixelwise.Hessian)
	if _, ok := s.findDirection(stepForcing); !ok {
		return false
	}
	p := len(s.free)
	for r := range p {
		copy(dst[r*p:(r+1)*p], s.schur.inverse[r*s.schur.n:])
	}
	return true
}

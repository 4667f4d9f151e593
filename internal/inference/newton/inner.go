package newton

import (
	"context"
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// maxSteps bounds the Newton steps between two updates of the covariance.
	maxSteps = 25
	// stepForcing is the squared relative error to which a step is solved.
	stepForcing = 1e-4
)

// Step takes one Newton step, unless it would be no longer than the tolerance.
// The Hessian must be up to date, and stays so. It returns the length of the
// step in standard deviations, or +Inf if there is none, and whether At moved.
func (s *Solver) Step(tolerance float64) (length float64, moved bool) {
	decrement, ok := s.findDirection(stepForcing)
	if !ok {
		return math.Inf(1), false
	}
	length = math.Sqrt(math.Abs(decrement))
	if length <= tolerance {
		return length, false
	}
	s.Counts.NewtonSteps++
	s.travelled += length
	moved = s.search(math.Abs(decrement))
	s.Evaluate(pixelwise.Hessian)
	return length, moved
}

// newtonSteps takes Newton steps at fixed C until one is no longer than enough. It
// returns the length of the last, which is +Inf where the energy overflows, and
// leaves the Hessian up to date.
func (s *Solver) newtonSteps(ctx context.Context, enough float64, limits Limits) float64 {
	length := math.Inf(1)
	if math.IsInf(s.Evaluate(pixelwise.Hessian), 1) {
		return length
	}
	for range min(maxSteps, limits.MaxIterations) {
		var moved bool
		length, moved = s.Step(limits.Tolerance)
		trace.Report(ctx, trace.Step{Stage: "newton", Energy: s.energy, Residual: length})
		if !moved || length <= enough || ctx.Err() != nil {
			break
		}
	}
	return length
}

// Follow minimises at fixed C, and leaves the duals as exact as they can be made,
// which a sampler relies on.
func (s *Solver) Follow(ctx context.Context, limits Limits) Outcome {
	const rounds, harmless = 3, 1e-6
	var residual float64
	for range rounds {
		residual = s.newtonSteps(ctx, limits.Tolerance, limits)
		if !(s.reconcile() > harmless) {
			break
		}
	}
	if !(residual <= limits.Tolerance) {
		return s.stop(models.Stalled, residual)
	}
	return s.stop(models.Converged, residual)
}

package unknownmatrix

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// GibbsFitter minimises G over all Gaussians in r and a, until the residuals of
// mean and covariance are both within the tolerance. An iteration is a step in
// the mean and covariance of a, with the rest solved for exactly.
func (m *Model) GibbsFitter(tolerance float64, maxIterations int) models.Fitter {
	return &fitter{model: m, newSolver: func(f *frame, data []float64) solver {
		return newGibbs(f, data, generic.Descent{Stage: "covariance", Tolerance: tolerance, MaxIterations: maxIterations})
	}}
}

// MAPFitter minimises H, and gives Laplace's error bars. The limit on Newton
// steps applies to each of its starts.
func (m *Model) MAPFitter(tolerance float64, maxIterations int) models.Fitter {
	return &fitter{model: m, newSolver: func(f *frame, data []float64) solver {
		return newLaplace(f, data, generic.Descent{Stage: "newton", Tolerance: tolerance, MaxIterations: maxIterations})
	}}
}

// MCMCFitter samples the exact posterior. The settings must be valid.
func (m *Model) MCMCFitter(settings chains.Settings) models.Fitter {
	return &fitter{model: m, newSolver: func(f *frame, data []float64) solver {
		return newSampler(f, data, settings)
	}}
}

// A solver fits the whitened data that it was given a view of, in one frame.
type solver interface {
	solve(ctx context.Context, rng *rand.Rand) (models.Result, error)
}

// A fitter keeps its solver for as long as the data have the same gaps.
type fitter struct {
	model     *Model
	newSolver func(f *frame, whitened []float64) solver

	frame         *frame
	solver        solver
	raw, whitened []float64
}

func (t *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	f, err := t.model.frameFor(data)
	if err != nil {
		return models.Result{}, err
	}
	if f != t.frame {
		t.frame, t.raw, t.whitened = f, make([]float64, f.rows), make([]float64, f.rows)
		t.solver = t.newSolver(f, t.whitened)
	}
	copy(t.raw, data)
	f.whiten(t.whitened, t.raw)
	return t.solver.solve(ctx, rng)
}

// extremeSignal is the ratio of data to noise whose square, the condition number
// of the Hessian, leaves floating point fewer than four digits.
const extremeSignal = 1e6

// resultOf returns an outcome for the data d̃, without its posterior and counts.
func resultOf(o generic.Outcome, data []float64) models.Result {
	r := o.Result()
	if signal := dense.Norm(data); !o.Status.OK() && signal > extremeSignal {
		r.Detail += fmt.Sprintf("; data of %.0e times their noise make the problem ill-conditioned", signal)
	}
	return r
}

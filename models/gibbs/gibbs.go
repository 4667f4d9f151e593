// Package gibbs is the Gibbs free energy estimator: the full-covariance Gaussian
// that minimises G. Its expectations are in closed form, so it draws no samples.
package gibbs

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/closedform"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimator holds the settings of a fit.
type Estimator struct {
	// Tolerance bounds both residuals: the distance of the mean from stationarity
	// in standard deviations, and the relative error of the precision.
	Tolerance float64 `toml:"tolerance" json:"tolerance"`
	// MaxIterations bounds the updates of the covariance.
	MaxIterations int `toml:"max_iterations" json:"max_iterations"`
}

// Default returns a tolerance of 1e-6 and at most 200 iterations.
func Default() *Estimator {
	e := Estimator(newton.DefaultLimits())
	return &e
}

// Prepare returns a fitter for the model.
func (e *Estimator) Prepare(model models.Model) (models.Fitter, error) {
	limits := newton.Limits(*e)
	if err := limits.Validate(); err != nil {
		return nil, err
	}
	if m, ok := pixelwise.Of(model); ok {
		s := newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy})
		responses := posterior.Exact(m, posterior.Single{At: &s.At.State})
		return &fitter{s, limits, posterior.NewGaussian(m, s.At, s.C, responses)}, nil
	}
	if m, ok := ability.As[models.GibbsSolver](model); ok {
		return m.GibbsFitter(e.Tolerance, e.MaxIterations), nil
	}
	if m, ok := pixelwise.IndexedOf(model); ok {
		return grouped.NewFitter(m, limits)
	}
	if err := pixelwise.Refusal(model); errors.Is(err, fromformula.ErrTooLarge) {
		return nil, err
	}
	if m, ok := matrixfree.Applies(model); ok {
		return closedform.Fitter(m, e.Tolerance, e.MaxIterations)
	}
	return nil, fmt.Errorf("%w: it needs expectations in closed form; map and mcmc need only a gradient", models.ErrUnsupported)
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	if _, plain := pixelwise.Of(model); !plain {
		if m, ok := pixelwise.IndexedOf(model); ok {
			return grouped.Memory(m)
		}
		if m, ok := matrixfree.Applies(model); ok {
			return closedform.Memory(m)
		}
	}
	return newton.Memory(model)
}

type fitter struct {
	solver    *newton.Solver
	limits    newton.Limits
	posterior *posterior.Gaussian
}

func (f *fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	outcome, err := f.solver.Fit(ctx, data, f.limits)
	if err != nil {
		return models.Result{}, err
	}
	result := outcome.Result(f.solver.Counts)
	result.Warning = f.solver.Warning(nil)
	if outcome.Usable() {
		f.posterior.Reset(data)
		result.Posterior = f.posterior
	}
	return result, nil
}

// Package laplace is the estimator "map": the minimum of the Hamiltonian H, with
// the inverse Hessian there for error bars. Errors are propagated to the
// responses to first order. Scalars that are the spread of many unknowns have no
// useful place in that minimum, and are fitted to Laplace's estimate of their marginal.
package laplace

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimator holds the settings of a fit.
type Estimator struct {
	// Tolerance bounds the distance from stationarity, in standard deviations.
	Tolerance float64 `toml:"tolerance" json:"tolerance"`
	// MaxIterations bounds the factorisations of the Hessian.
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
		f := &fitter{limits: limits, gaussian: m.NewGaussian(len(m.Scalars))}
		f.solver = newton.New(newton.Problem{Model: m, Objective: newton.Hamiltonian})
		f.posterior = posterior.NewGaussian(m, f.gaussian, f.solver.C, posterior.Linear(m, &f.gaussian.State))
		return f, nil
	}
	if m, ok := ability.As[models.MAPSolver](model); ok {
		return m.MAPFitter(e.Tolerance, e.MaxIterations), nil
	}
	if g := indexed(model); g != nil {
		return g.NewFitter(limits)
	}
	if m, ok := matrixfree.Large(model); ok {
		return matrixfree.NewFitter(m, matrixfree.Settings{Tolerance: e.Tolerance, MaxIterations: e.MaxIterations}), nil
	}
	if m, ok := ability.As[models.Differentiable](model); ok {
		return generic.MAPFitter(m, e.Tolerance, e.MaxIterations), nil
	}
	return nil, generic.ErrNoGradient
}

// indexed returns the form of a model that has spreads to hold, or is long, or else nil.
func indexed(model models.Model) *grouped.Model {
	if _, plain := pixelwise.Of(model); plain {
		return nil
	}
	g := grouped.Laplace(model)
	if _, large := matrixfree.Large(model); g == nil || g.Held() == 0 && !(large && g.Linear()) {
		return nil
	}
	return g
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	if g := indexed(model); g != nil {
		return g.FitterMemory()
	}
	return newton.Memory(model)
}

type fitter struct {
	solver    *newton.Solver
	limits    newton.Limits
	gaussian  *pixelwise.Gaussian
	posterior *posterior.Gaussian
}

func (f *fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	outcome, err := f.solver.Fit(ctx, data, f.limits)
	if err != nil {
		return models.Result{}, err
	}
	outcome = f.solver.Laplace(f.gaussian, outcome)
	result := outcome.Result(f.solver.Counts)
	result.Warning = f.solver.Warning(nil)
	if outcome.Usable() {
		f.posterior.Reset(data)
		result.Posterior = f.posterior
	}
	return result, nil
}

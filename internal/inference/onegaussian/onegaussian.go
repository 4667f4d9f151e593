// Package onegaussian fits one Gaussian to a pixelwise model: that of least Gibbs free
// energy, or Laplace's at the minimum of the Hamiltonian, whose errors reach the responses
// to first order. The method is that of package newton, and so is the cost: a few
// factorisations of the fields' covariance.
package onegaussian

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/models"
)

// A fitter's posterior is a view of its solver's Gaussian, or of laplace if that is set.
type fitter struct {
	solver    *newton.Solver
	limits    newton.Limits
	laplace   *pixelwise.Gaussian
	posterior *posterior.Gaussian
}

// Gibbs returns the fitter that minimises G.
func Gibbs(m *pixelwise.Model, limits newton.Limits) models.Fitter {
	s := newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy})
	responses := posterior.Exact(m, posterior.Single{At: &s.At.State})
	return &fitter{solver: s, limits: limits, posterior: posterior.NewGaussian(m, s.At, s.C, responses)}
}

// Laplace returns the fitter that minimises H.
func Laplace(m *pixelwise.Model, limits newton.Limits) models.Fitter {
	s := newton.New(newton.Problem{Model: m, Objective: newton.Hamiltonian})
	q := m.NewGaussian(len(m.Scalars))
	return &fitter{solver: s, limits: limits, laplace: q, posterior: posterior.NewGaussian(m, q, s.C, posterior.Linear(m, &q.State))}
}

func (f *fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	outcome, err := f.solver.Fit(ctx, data, f.limits)
	if err != nil {
		return models.Result{}, err
	}
	if f.laplace != nil {
		outcome = f.solver.Laplace(f.laplace, outcome)
	}
	result := outcome.Result(f.solver.Counts)
	result.Warning = f.solver.Warning(nil)
	if outcome.Usable() {
		f.posterior.Reset(data)
		result.Posterior = f.posterior
	}
	return result, nil
}

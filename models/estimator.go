package models

import (
	"context"
	"errors"
	"math/rand/v2"
)

// An Estimator is a method of inference with its settings.
type Estimator interface {
	// Prepare returns a fitter for the model. It fails on bad settings, and
	// with [ErrUnsupported] on a model that the method cannot fit.
	Prepare(Model) (Fitter, error)
}

// A Fitter holds the workspace of one worker, and is not safe for concurrent
// use. If it is an io.Closer, it is closed after its last fit.
type Fitter interface {
	// Fit returns the posterior for data, in which NaN marks a missing datum.
	// The result depends on nothing but data and rng, never on earlier fits,
	// and is valid until the next call. Numerical trouble is a [Status]; an
	// error means that there is no result at all.
	Fit(ctx context.Context, data []float64, rng *rand.Rand) (Result, error)
}

// A Sizer is an estimator that can foresee its need for memory.
type Sizer interface {
	// Memory returns roughly how many bytes one fitter for the model holds.
	Memory(Model) int64
}

// ErrUnsupported reports a model that an estimator cannot fit.
var ErrUnsupported = errors.New("the estimator does not apply to this model")

// A Result is the outcome of one fit.
type Result struct {
	Status Status
	// Detail explains, in a sentence, a status other than Converged.
	Detail string
	// Posterior is the last iterate of a fit that did not converge, or nil if
	// that is no distribution.
	Posterior Posterior
	// Energy is what the estimator minimised, or NaN if nothing. For a variational
	// fit it is G with all constants, whose negative bounds the log evidence from
	// below. For MAP it is H, which serves only to compare modes: whether it holds
	// the normalisation of the fields' prior depends on the family.
	Energy float64
	// Residual is the distance from stationarity in posterior standard
	// deviations, or 0 for an estimator that minimises nothing.
	Residual float64
	Counts   Counts
	// Warning says in sentences why even a converged fit may mislead, such as
	// that the posterior has another mode.
	Warning string
	// Chains is set by samplers.
	Chains *ChainHealth
}

// Counts measure the work of a fit in units that do not depend on the clock.
type Counts struct {
	Factorisations int `json:"factorisations,omitempty"`
	NewtonSteps    int `json:"newton_steps,omitempty"`
	CGIterations   int `json:"cg_iterations,omitempty"`
}

// Plus returns the work of both.
func (c Counts) Plus(d Counts) Counts {
	return Counts{c.Factorisations + d.Factorisations, c.NewtonSteps + d.NewtonSteps, c.CGIterations + d.CGIterations}
}

// ChainHealth holds the diagnostics of a Markov chain run, each for the worst
// component. A value that is undefined, as for a stuck chain, is 0.
type ChainHealth struct {
	Chains int `json:"chains"`
	// Draws is the number kept from each chain.
	Draws       int     `json:"draws"`
	RHat        float64 `json:"rhat"`
	BulkESS     float64 `json:"bulk_ess"`
	TailESS     float64 `json:"tail_ess"`
	Divergences int     `json:"divergences"`
	// Extensions counts how often the run was doubled in length.
	Extensions int `json:"extensions"`
}

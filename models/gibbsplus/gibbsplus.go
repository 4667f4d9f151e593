// Package gibbsplus is the estimator "gibbs-plus": Gibbs fits at fixed values of the
// scalars that need it, weighted by their free energy, with the width and the shape of
// each marginal corrected. docs/gibbs-plus.md describes it.
package gibbsplus

import (
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimator holds the settings of a fit.
type Estimator struct {
	// Tolerance bounds the residuals of each fit. The error of a weight is of the
	// order of its square.
	Tolerance float64 `toml:"tolerance" json:"tolerance"`
	// MaxIterations bounds the updates of the covariance in each fit.
	MaxIterations int `toml:"max_iterations" json:"max_iterations"`
}

// Default returns a tolerance of 0.03 and at most 200 iterations.
func Default() *Estimator {
	return &Estimator{Tolerance: 0.03, MaxIterations: newton.DefaultLimits().MaxIterations}
}

// Prepare returns a fitter for the model.
func (e *Estimator) Prepare(model models.Model) (models.Fitter, error) {
	limits := newton.Limits(*e)
	if err := limits.Validate(); err != nil {
		return nil, err
	}
	if m, ok := pixelwise.Of(model); ok && len(m.Scalars) == 1 {
		return newPlain(m, limits), nil
	}
	return nil, pixelwise.Refusal(model)
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	return 4*newton.Memory(model) + 5*profile.Memory(model)
}

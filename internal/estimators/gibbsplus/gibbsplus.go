// Package gibbsplus is the estimator "gibbs-plus": Gibbs fits at fixed values of the
// scalars that need it, weighted by their free energy, with the width and the shape of
// each marginal corrected. docs/gibbs-plus.md describes it.
package gibbsplus

import (
	"cmp"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/lattice"
	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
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
	m, general := forms(model)
	switch {
	case general != nil:
		return newIndexed(general, limits)
	case m != nil:
		return newPlain(m, limits), nil
	}
	return nil, pixelwise.Refusal(model)
}

// fewScalars are all integrated over, since that costs less than to choose among them.
const fewScalars = 2

// forms returns the model's pixelwise form, and its indexed one if that is to be used.
func forms(model models.Model) (*pixelwise.Model, *pixelwise.Indexed) {
	m, ok := pixelwise.Of(model)
	if ok && len(m.Scalars) <= fewScalars {
		return m, nil
	}
	general, _ := pixelwise.IndexedOf(model)
	return m, general
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	m, general := forms(model)
	if general != nil {
		return 3*grouped.Memory(general) + nodeMemory(len(general.Hyper)+1, general.Fields+len(general.Slots), general.Pixels)
	} else if m != nil {
		return 2*newton.Memory(m) + marginals.Memory(m) + nodeMemory(len(m.Scalars), len(m.Fields), m.Pixels())
	}
	return 0
}

// nodeMemory returns that of the usual number of fits, with their tables of a response.
func nodeMemory(dimensions, planes, pixels int) int64 {
	const table = 17
	numbers := (planes*(planes+3) + table) * pixels
	return 8 * int64(numbers) * int64(min(16<<(2*max(0, dimensions-1)), lattice.MostNodes(dimensions, numbers)))
}

// conclude adds the warnings of the search for modes and of the corrections.
func conclude(result models.Result, search *newton.Solver, mixture *marginals.Mixture) models.Result {
	if result.Posterior != nil {
		result.Warning = cmp.Or(search.Warning(func(*newton.Mode) bool { return true }), result.Warning, mixture.Warning())
	}
	return result
}

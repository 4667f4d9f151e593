// Package gibbscg is the estimator "gibbs-cg": the Gibbs free energy to first order in
// the covariance, solved by conjugate gradients without any matrix of the pixels. It
// suits large grids and instruments. docs/imaging.md describes it.
package gibbscg

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimator holds the settings of a fit.
type Estimator struct {
	// Tolerance bounds the distance from stationarity in standard deviations, over all
	// pixels together, and so the error in the mean of any sum of them.
	Tolerance float64 `toml:"tolerance" json:"tolerance"`
	// MaxIterations bounds the Newton steps.
	MaxIterations int `toml:"max_iterations" json:"max_iterations"`
	// Draws, unless 0, is the number of draws from which the pixels' variances of a large
	// model are found. Their sds are then off by at most about 1/√(2·Draws).
	Draws int `toml:"draws,omitempty" json:"draws,omitempty"`
	// EnergyOnly skips the posterior, for a search over a model's settings.
	EnergyOnly bool `toml:"-" json:"-"`
}

// Default returns a tolerance of 0.05 and at most 200 iterations.
func Default() *Estimator { return &Estimator{Tolerance: 0.05, MaxIterations: 200} }

const leastDraws, mostDraws = 8, 100_000

// Prepare returns a fitter for the model.
func (e *Estimator) Prepare(model models.Model) (models.Fitter, error) {
	if err := (newton.Limits{Tolerance: e.Tolerance, MaxIterations: e.MaxIterations}).Validate(); err != nil {
		return nil, err
	}
	if e.Draws != 0 && (e.Draws < leastDraws || e.Draws > mostDraws) {
		return nil, &models.KeyError{Key: "draws", Err: fmt.Errorf("must lie between %d and %d, not %d", leastDraws, mostDraws, e.Draws)}
	}
	m, ok := matrixfree.Applies(model)
	if !ok {
		return nil, fmt.Errorf("%w: it needs a formula model, or a target that implements models.Curved; try gibbs, map or mcmc", models.ErrUnsupported)
	}
	if err := memory.Require(float64(matrixfree.Memory(m)), fmt.Sprintf("a fit of %d unknowns", m.Dim()), "use fewer pixels"); err != nil {
		return nil, err
	}
	return matrixfree.NewFitter(m, matrixfree.Settings{
		Tolerance: e.Tolerance, MaxIterations: e.MaxIterations, Shift: true, Draws: e.Draws, EnergyOnly: e.EnergyOnly,
	}), nil
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	if m, ok := ability.As[models.Differentiable](model); ok {
		return matrixfree.Memory(m)
	}
	return 0
}

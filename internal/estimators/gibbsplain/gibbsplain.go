// Package gibbsplain is the iteration of Leike and Enßlin (2016) as they describe
// it: from the prior, a Newton step on the mean alternates with D ← (Hessian)⁻¹
// on the full covariance, with no line search. Its fixed point is the answer of
// package gibbs, but it reaches that only on nearly linear problems. It is here
// so that a study can show where it breaks down.
package gibbsplain

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// maxFieldValues keeps one iteration, which costs their cube, under a second.
const maxFieldValues = 2048

// An Estimator holds the settings of a fit.
type Estimator struct {
	// Tolerance bounds both residuals: the distance of the mean from stationarity
	// in standard deviations, and the relative error of the precision.
	Tolerance float64 `toml:"tolerance" json:"tolerance"`
	// MaxIterations bounds the updates of the covariance.
	MaxIterations int `toml:"max_iterations" json:"max_iterations"`
	// Damping is the share of each step that is held back, from 0, which is the
	// paper's iteration, to below 1.
	Damping float64 `toml:"damping" json:"damping"`
}

// Default returns the limits of package gibbs, and no damping.
func Default() *Estimator {
	limits := newton.DefaultLimits()
	return &Estimator{Tolerance: limits.Tolerance, MaxIterations: limits.MaxIterations}
}

// Prepare returns a fitter for a model whose likelihood is a sum over pixels,
// and whose prior is small and regular enough to be inverted.
func (e *Estimator) Prepare(model models.Model) (models.Fitter, error) {
	if err := (newton.Limits{Tolerance: e.Tolerance, MaxIterations: e.MaxIterations}).Validate(); err != nil {
		return nil, err
	}
	if !(e.Damping >= 0 && e.Damping < 1) {
		return nil, &models.KeyError{Key: "damping", Err: fmt.Errorf("must be at least 0 and below 1, not %g", e.Damping)}
	}
	m, err := supported(model)
	if err != nil {
		return nil, err
	}
	q, err := newGaussian(m)
	if err != nil {
		return nil, err
	}
	return newFitter(*e, q), nil
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	m, err := supported(model)
	if err != nil {
		return 0
	}
	const matrices = 5 // K, D⁻¹, D, the Hessian and a factor
	order := int64(unknowns(m))
	return m.Prior.Memory() + 8*matrices*order*order
}

func supported(model models.Model) (*pixelwise.Model, error) {
	m, ok := pixelwise.Of(model)
	if !ok {
		return nil, pixelwise.ErrNotSeparable
	}
	if values := len(m.Fields) * m.Pixels(); values > maxFieldValues {
		return nil, fmt.Errorf("%w: its full matrices allow %d field values, not %d; use gibbs", models.ErrUnsupported, maxFieldValues, values)
	}
	return m, nil
}

// unknowns returns the order of the matrices, which hold the scalars, then the fields.
func unknowns(m *pixelwise.Model) int { return len(m.Scalars) + len(m.Fields)*m.Pixels() }

package newton

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/models"
)

// Limits say when a fit stops.
type Limits struct {
	// Tolerance bounds both residuals: the distance of the mean from
	// stationarity in standard deviations, and the relative error of the precision.
	Tolerance float64 `toml:"tolerance" json:"tolerance"`
	// MaxIterations bounds the updates of the covariance. Each may be followed
	// by as many Newton steps, but no more than maxSteps.
	MaxIterations int `toml:"max_iterations" json:"max_iterations"`
}

// DefaultLimits put the error of a fit far below any use of its error bars.
func DefaultLimits() Limits { return Limits{Tolerance: 1e-6, MaxIterations: 200} }

// Validate reports a fault under the keys "tolerance" and "max_iterations".
func (l Limits) Validate() error {
	if !(l.Tolerance > 0 && l.Tolerance < 1) {
		return models.KeyErrorf("tolerance", "must lie between 0 and 1, not %g", l.Tolerance)
	}
	if l.MaxIterations < 1 {
		return models.KeyErrorf("max_iterations", "must be at least 1, not %d", l.MaxIterations)
	}
	return nil
}

// An Outcome is where a fit stopped, and why.
type Outcome struct {
	Status models.Status
	Energy float64
	// Residual is the larger of the two residuals.
	Residual float64
	// noCovariance marks an iterate without error bars.
	noCovariance bool
	contrast     float64
}

// Usable reports whether the last iterate is a distribution that means something.
func (o Outcome) Usable() bool {
	return o.Status != models.Overflow && !o.noCovariance && (o.Status.OK() || o.contrast <= maxContrast)
}

// Conditioning says so if the problem is too ill-conditioned to rely on, and is
// otherwise empty.
func (o Outcome) Conditioning() string {
	if o.contrast <= maxContrast {
		return ""
	}
	return fmt.Sprintf("the problem is ill-conditioned: the data are %.0e times as precise as the prior, which is too much for double precision; are the noise levels right?", o.contrast)
}

// Result returns the outcome as the result of a fit, but for its posterior.
func (o Outcome) Result(counts models.Counts) models.Result {
	return models.Result{Status: o.Status, Detail: o.detail(), Energy: o.Energy, Residual: o.Residual, Counts: counts}
}

func (o Outcome) detail() string {
	cause := generic.Cause(o.Status, o.Residual)
	if o.Status == models.Stalled {
		cause += ": the problem is ill-conditioned, as when the noise is many orders of magnitude below the misfit or the signal"
	}
	switch {
	case !o.Status.OK() && o.Conditioning() != "":
		return o.Conditioning()
	case o.noCovariance && o.Status != models.Indefinite:
		return cause + "; " + generic.Cause(models.Indefinite, 0)
	}
	return cause
}

package models

// A Status says why a fit stopped. Its values appear in stored records.
type Status string

// The reasons for which a fit stops.
const (
	// Converged: the residuals, or a sampler's diagnostics, met their limits.
	Converged Status = "converged"
	// PrecisionLimit: the residuals stalled at the level of rounding error.
	PrecisionLimit Status = "precision limit"
	// IterationLimit: the fit ran out of iterations.
	IterationLimit Status = "iteration limit"
	// Stalled: no step lowers the energy, though the residuals are large.
	Stalled Status = "stalled"
	// Indefinite: the Hessian is not positive definite, so there are no error bars.
	Indefinite Status = "indefinite"
	// Overflow: the energy is not a finite number.
	Overflow Status = "overflow"
	// Untrusted: the chains failed their diagnostics at the greatest length, or the estimator
	// found that it misses a part of the posterior.
	Untrusted Status = "untrusted"
	// Failed: the estimator returned an error or a non-finite answer, or panicked.
	Failed Status = "failed"
)

// OK reports whether the posterior is as good as the estimator can make it.
func (s Status) OK() bool { return s == Converged || s == PrecisionLimit }

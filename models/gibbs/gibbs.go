// Package gibbs is the Gibbs free energy estimator: the full-covariance Gaussian
// that minimises G. Its expectations are in closed form, so it draws no samples.
package gibbs

import "github.com/iftcheck/iftcheck/internal/estimators"

// An Estimator holds the settings of a fit: its Tolerance and its MaxIterations.
type Estimator = estimators.Gibbs

// Default returns a tolerance of 1e-6 and at most 200 iterations.
func Default() *Estimator { return estimators.NewGibbs() }

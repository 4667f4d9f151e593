// Package models defines what iftcheck tests: a [Model] that draws scenarios
// from its prior, and an [Estimator] that turns the data of a scenario into a
// [Posterior].
//
// All else is an optional ability. [Differentiable] earns a model map and mcmc.
//
// The subpackages are formula (models written as formulas), field (priors of fields),
// gibbs (the paper's estimator), operator (the calculus) and modeltest (the tests that
// every model and estimator passes).
package models

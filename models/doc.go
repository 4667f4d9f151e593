// Package models defines what iftcheck tests: a [Model] that draws scenarios
// from its prior, and an [Estimator] that turns the data of a scenario into a
// [Posterior].
//
// All else is an optional ability, which estimators and commands ask for with
// [As]. [Differentiable] earns a model map and mcmc.
//
// The subpackages are
//
//   - families of models: scalargain, complexgain, responsematrix and formula;
//   - estimators: gibbs, gibbscg, gibbsmix, gibbsplain, gibbsplus, laplace (map) and mcmc;
//   - libraries: field (priors of fields), operator (the calculus) and modeltest
//     (the tests that every model and estimator passes).
package models

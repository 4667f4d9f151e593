package models

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Posterior answers for the quantities of a model.
type Posterior interface {
	// Marginal returns the distribution of component i of a quantity, or nil
	// if the posterior does not cover that quantity.
	Marginal(quantity string, i int) Marginal
}

// A Marginal is the distribution of one number. The distributions of gonum's
// distuv package satisfy it.
type Marginal interface {
	Mean() float64
	StdDev() float64
	CDF(x float64) float64
	Quantile(p float64) float64
}

// Normal returns a Gaussian marginal.
func Normal(mean, sd float64) Marginal { return distuv.Normal{Mu: mean, Sigma: sd} }

// A Sampler is a posterior that gives joint draws.
type Sampler interface {
	// Sample calls visit with at most n independent, or nearly independent,
	// vectors of values, derived quantities included. The vector is only valid
	// during the call.
	Sample(rng *rand.Rand, n int, visit func(values []float64))
}

// A Weigher is a posterior that knows its own density q.
type Weigher interface {
	// LogWeights fills dst with ln P(data, s) − ln q(s) for independent draws s.
	LogWeights(rng *rand.Rand, dst []float64)
}

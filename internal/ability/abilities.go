package ability

// A SolverSizer is a model that knows roughly how many bytes its own solvers hold.
type SolverSizer interface {
	Memory() int64
}

// A DataChecker is a model that can refuse data which it cannot have caused.
type DataChecker interface {
	// CheckDatum judges datum i. NaN is missing.
	CheckDatum(i int, d float64) error
}

// A Noisy model knows how far its data scatter.
type Noisy interface {
	// DataVariance fills dst with the variance of each datum, given a vector of values.
	DataVariance(dst, values []float64)
}

// A Ranked model is a [models.Differentiable] one with unknowns whose priors are not Gaussian.
// A Gaussian in z then gives their marginals in their own units.
type Ranked interface {
	// Own returns the rising function of z[k] that is number k of a vector of values,
	// or nil if there is none or it is linear.
	Own(k int) func(z float64) float64
}

// A Sloped target can differentiate its values, so that the variance of a single
// number, such as a sum over pixels, costs one solve and no draws.
type Sloped interface {
	// Slope overwrites dst with the gradient by z, at the z of the last call of
	// Misfit, of the component at that offset in a vector of values.
	Slope(dst []float64, offset int)
}

// A SelfTimer is a fitter that knows the time of its last fit without the time
// that it took to start up.
type SelfTimer interface {
	LastSeconds() float64
}

// A Predictive model knows the whole distribution of each datum. That serves to judge
// a fit where a variance does not, as for few counts or heavy tails.
type Predictive interface {
	// EachLaw visits the distribution of datum k, given a vector of values. It is valid during the call.
	EachLaw(values []float64, visit func(k int, law Law))
}

// A Law is the distribution of one datum, for any expected value of it.
type Law interface {
	// Counts reports whether the datum is a whole number.
	Counts() bool
	// Range returns the bounds of the expected value.
	Range() (low, high float64)
	// Between returns the probability of a datum below d, and that of one which does not exceed it.
	Between(d, mean float64) (below, upTo float64)
	LogDensity(d, mean float64) float64
	Quantile(probability, mean float64) float64
	// MeanVariance averages the datum's variance over its expected value, if it depends on that.
	MeanVariance(mean, sd float64) (variance float64, depends bool)
}

// A Gapped posterior knows by how much the negative of its free energy falls short of ln P(data).
type Gapped interface {
	Gap() float64
}

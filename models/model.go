package models

import "math/rand/v2"

// A Quantity is a named block of numbers that a posterior answers for.
type Quantity struct {
	Name string
	// Size is the number of components.
	Size int
	// Scalar tells a single number, such as a gain, from a field of one pixel.
	Scalar bool
	// Derived marks a function of the unknowns, such as the response.
	Derived bool
	// Unreported marks an unknown that the likelihood needs, but that is neither shown
	// nor judged, such as the pixels of a field beyond the frame.
	Unreported bool
}

// A Layout orders the quantities of a model: the unknowns, then the derived
// quantities. A vector of values holds their components in that order.
type Layout []Quantity

// Size returns the length of a vector of values.
func (l Layout) Size() int {
	size := 0
	for _, q := range l {
		size += q.Size
	}
	return size
}

// Find returns the named quantity and its offset in a vector of values.
func (l Layout) Find(name string) (q Quantity, offset int, ok bool) {
	for _, q := range l {
		if q.Name == name {
			return q, offset, true
		}
		offset += q.Size
	}
	return Quantity{}, 0, false
}

// A Scenario is one draw from a model's prior and the data that it causes.
type Scenario struct {
	// Truth is a vector of values in the model's layout.
	Truth []float64
	// Data holds NaN where a datum is missing.
	Data []float64
}

// A Model is a prior and a likelihood. It is safe for concurrent use.
type Model interface {
	// Layout returns the quantities of the model.
	Layout() Layout
	// Draw returns a scenario that depends on nothing but rng.
	Draw(rng *rand.Rand) Scenario
	// Derive fills in the derived quantities of values from its unknowns.
	Derive(values []float64)
	// LogLikelihood returns ln P(data | unknowns) with all constants. It reads
	// only the unknowns of values.
	LogLikelihood(values, data []float64) float64
}

// A Check sets an expectation in closed form beside a way to sample it.
type Check struct {
	Name   string
	Closed float64
	// Sample returns one independent draw whose expectation is Closed. It is
	// not safe for concurrent use.
	Sample func(rng *rand.Rand) float64
}

// A Checker is a model whose closed forms can be tested by plain Monte Carlo.
type Checker interface {
	// Checks returns the closed forms under a Gaussian chosen with rng, narrow
	// enough that the mean of a few thousand samples is close to normal.
	Checks(rng *rand.Rand) []Check
}

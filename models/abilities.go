package models

// A Differentiable model gives a gradient, which is enough for map and mcmc. Its
// unknowns are a function of z, whose Dim numbers are standard normal under the prior.
type Differentiable interface {
	Model
	Dim() int
	NewTarget() Target
}

// A Target is one worker's view of a [Differentiable] model. It need not be safe
// for concurrent use.
type Target interface {
	// Bind sets the data, in which NaN marks a missing datum.
	Bind(data []float64)
	// Values fills in the unknowns of a vector of values.
	Values(dst, z []float64)
	// Misfit returns −ln P(data | z), and overwrites gradient with its derivative by z.
	Misfit(gradient, z []float64) float64
}

// A GibbsSolver is a model that brings its own solver for gibbs.
type GibbsSolver interface {
	GibbsFitter(tolerance float64, maxIterations int) Fitter
}

// A MAPSolver is a model that brings its own solver for map.
type MAPSolver interface {
	MAPFitter(tolerance float64, maxIterations int) Fitter
}

package models

// A Curved target gives the Fisher metric BᵀB of its misfit through products with B,
// which is enough for gibbs-cg, and lets map and mcmc do without matrices. For
// Gaussian noise B is the derivative of response/σ by z. It has a row for each
// parameter of each datum's distribution, and those of a missing datum are zero.
//
// The methods refer to the z of the last call of Misfit.
type Curved interface {
	Target
	// Rows returns the number of rows of B.
	Rows() int
	// Push overwrites dst with Bv.
	Push(dst, v []float64)
	// Pull overwrites dst with Bᵀy.
	Pull(dst, y []float64)
}

// A Sloped target can differentiate its values, so that the variance of a single
// number, such as a sum over pixels, costs one solve and no draws.
type Sloped interface {
	// Slope overwrites dst with the gradient by z, at the z of the last call of
	// Misfit, of the component at that offset in a vector of values.
	Slope(dst []float64, offset int)
}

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

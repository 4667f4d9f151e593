package models

// A Linear is an instrument: a linear map from pixels to data, known through its
// products. Complex data are two real blocks, the real parts first. It is safe for
// concurrent use.
type Linear interface {
	Dims() (data, pixels int)
	// Apply overwrites dst with Rx, and leaves x as it is.
	Apply(dst, x []float64)
	// Adjoint overwrites dst with Rᵀy, and leaves y as it is.
	Adjoint(dst, y []float64)
}

package models

import "gonum.org/v1/gonum/mat"

// A Described model tells reports and external estimators what it is made of.
type Described interface {
	Describe() Description
}

// A Description may leave out any of its parts. Its slices must not be changed.
type Description struct {
	// Grid is that of the fields and, unless Rows is set, of the data.
	Grid Grid
	// Rows is the number of data, real or complex, if they are not the grid's pixels.
	Rows int
	// OnRows marks the quantities that then have one component a datum.
	OnRows map[string]bool
	// Labels names the components of each quantity that has one for each label.
	Labels map[string][]string
	// Priors holds, by name, the unknowns whose priors are Gaussian.
	Priors map[string]GaussianPrior
	// NoiseCovariance is set where the noise may be correlated.
	NoiseCovariance *mat.SymDense
	// Notes are sentences on how the model is computed.
	Notes []string
}

// A Grid says where the pixels lie.
type Grid struct {
	Pixels int
	// Shape is the rows and columns of a 2-D grid, or the layers, rows and columns of
	// a 3-D one. It is empty on a line and for scattered places.
	Shape []int
	// X holds the position of each pixel. Y is empty on a line, and Z in a plane.
	X, Y, Z []float64
}

// A GaussianPrior is the prior of one quantity.
type GaussianPrior struct {
	// Prior holds for every component, but where Means or SDs list them one by one.
	Prior
	Means, SDs []float64
	// Covariance computes that matrix, at a cost of up to n³. It is nil for a scalar.
	Covariance func() (*mat.SymDense, error)
}

// A NoiseUser is a spec that may have no use for the design's noise level.
type NoiseUser interface {
	UsesNoise() bool
}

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

// Describe returns the description of a model, which is empty if it gives none.
func Describe(model Model) Description {
	if described, ok := As[Described](model); ok {
		return described.Describe()
	}
	return Description{}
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

// An Outlined spec says what its family is, and what it asks of a data file.
type Outlined interface {
	Outline() Outline
}

// An Outline is what can be told of a model before it is built.
type Outline struct {
	// Equation says in a line how the data arise.
	Equation string
	Scalars  map[string]Prior
	// Defaults gives, as a run stores them, the values that keys take if left out.
	// A key that is added with a default other than zero needs an entry, so that
	// earlier runs still count as the same model.
	Defaults map[string]string
	// Complex data hold the real parts, then the imaginary parts.
	Complex bool
	// OwnNoise marks a spec with noise levels of its own, which the design's multiply.
	OwnNoise bool
	// Known names the columns that the model reads, x and y among them, and
	// Given holds the spec's own values for some.
	Known []string
	Given map[string][]float64
	// Labels names the columns, of text or numbers, that sort the data into groups,
	// and GivenLabels holds the spec's own text for some.
	Labels      []string
	GivenLabels map[string][]string
	// Rows marks data that are not pixels: the design has an entry for each, and the
	// spec gives the grid, if it has a field at all.
	Rows bool
	// Likelihood names the distribution of a datum. It is empty for Gaussian noise.
	Likelihood string
	// Faulty marks a spec that cannot tell its needs. Building it says why.
	Faulty bool
}

// OutlineOf returns the outline of a spec, which is empty if it gives none.
func OutlineOf(spec Spec) Outline {
	if outlined, ok := spec.(Outlined); ok {
		return outlined.Outline()
	}
	return Outline{}
}

// A NoiseUser is a spec that may have no use for the design's noise level.
type NoiseUser interface {
	UsesNoise() bool
}

// UsesNoise reports whether a spec depends on the design's noise level.
func UsesNoise(spec Spec) bool {
	user, tells := spec.(NoiseUser)
	return !tells || user.UsesNoise()
}

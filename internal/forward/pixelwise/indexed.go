package pixelwise

import (
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
)

// An Indexed model has a likelihood Σ h_i(x_i) in which pixel i reads the fields
// there and a few of many scalars. It is the form for what a [Model] cannot hold:
// groups, scalars whose prior is not Gaussian or that shape a field's prior, and
// no field at all. It is safe for concurrent use.
//
// A vector of values begins with the scalars in their own units, then holds the
// fields and the likelihood's responses, and then anything else that Derive fills.
type Indexed struct {
	Whole
	Scalars []Coordinate
	// Slots[s][i] is the scalar that pixel i reads in its slot s. Two slots of a
	// pixel may read the same one.
	Slots          [][]int
	Fields, Pixels int
	// Likelihood has no scalars, and so no directions: it takes the coordinate in
	// each slot as a field, and these come before the true fields.
	Likelihood Likelihood
	// Hyper lists the scalars on which the fields' prior depends.
	Hyper []int
	// Prior returns that of the fields, given the coordinates of all scalars. It
	// is nil if there is no field.
	Prior func(coordinates []float64) (prior.Prior, error)
}

// A Coordinate is the number u, free to take any real value, by which the solvers
// know a scalar: the scalar itself, its logarithm or its logit.
type Coordinate struct {
	// Prior is that of u or, if Energy is set, roughly its centre and width.
	models.Prior
	// Energy returns −ln P(u), with all constants, and its first two derivatives.
	// It is nil for a Gaussian.
	Energy func(u float64) (energy, slope, curvature float64)
	// Value returns the scalar, and rises with u. It is nil if that is u.
	Value func(u float64) float64
}

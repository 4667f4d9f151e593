package ability

import "github.com/iftcheck/iftcheck/models"

// An Exporter is a model that can hand its instruments and its fields' spectra to
// an estimator in another language, which then needs no n × n matrix.
type Exporter interface {
	Export() (Export, error)
}

// An Export holds operators and spectra by the names that the model gives them.
type Export struct {
	Operators map[string]ExportedOperator
	// Spectra holds, for each stationary field on a grid, the eigenvalues P of its
	// covariance on a torus of that shape, in the order of a complex FFT. The field
	// is the corner of ifft(√P·fft(white noise)) that has the grid's shape.
	Spectra map[string]Array
	// Wholes holds the prior on the frame and its margin, row by row, of each small field that
	// goes on beyond the frame and has no spectrum here.
	Wholes map[string]models.GaussianPrior
}

// An ExportedOperator is a models.Linear as data. What Arrays holds depends on the kind.
type ExportedOperator struct {
	Kind string
	// Periodic says that a convolution wraps around.
	Periodic bool
	// Margin counts, for each axis, the pixels that a convolution reads on either side of the frame.
	Margin []int
	Arrays map[string]Array
}

// An Array holds numbers with the last axis running fastest.
type Array struct {
	Shape  []int
	Values []float64
}

package pixelwise

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/models"
)

// A Likelihood is what a model family adds to the priors. It is safe for
// concurrent use. Fields are passed as one slice of pixels for each field.
type Likelihood interface {
	// NewKernel returns a kernel for a form with at most as many directions as
	// there are scalars.
	NewKernel(Form) Kernel
	// Responses names the derived quantities, each of one number a pixel. The
	// first ones are the expected values of the data, whose vector holds one
	// block of pixels for each of them.
	Responses() []string
	// Respond fills dst[r][i] with response r at a point.
	Respond(dst [][]float64, theta []float64, fields [][]float64)
	// Moments fills mean[r][i] and variance[r][i] with those of response r under
	// a Gaussian with Spread, whose directions follow from len(at.Local).
	Moments(mean, variance [][]float64, at *State)
	// Observe draws data at a point.
	Observe(rng *rand.Rand, theta []float64, fields [][]float64) []float64
	// DataVariance fills dst with the variance of each datum at a point.
	DataVariance(dst []float64, theta []float64, fields [][]float64)
}

// A Distributor is a likelihood that knows the whole distribution of its
// responses under a Gaussian. For any other, that distribution is sampled.
type Distributor interface {
	// ResponseCDF returns the CDF at y of response r at pixel i.
	ResponseCDF(at *State, r, i int, y float64) float64
}

// An Annotator is a likelihood that says how it is averaged.
type Annotator interface {
	Notes() []string
	// Nodes counts those of its quadrature at a pixel. It is 1 for a closed form.
	Nodes() int
}

// A Scalar is one named scalar with its prior.
type Scalar struct {
	Name string
	models.Prior
}

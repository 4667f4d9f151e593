// Package profile follows the conditional optimum of the fields while the scalars
// move along a line. Given the scalars the ridge is gone, and a Gaussian fits
// well; so gibbs-mix integrates along the path, and the sampler slides along it.
package profile

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// An Axis is a line Origin + Direction·φ(t) in the scalars.
type Axis struct {
	Origin, Direction []float64
	// Curved makes φ = sinh instead of the identity. That suits a gain with its
	// zero at the origin: far out t is its logarithm, in which the ridge is
	// straight, and yet t passes through zero to the other sign.
	Curved bool
}

// NewAxis returns an axis among so many scalars.
func NewAxis(scalars int) Axis {
	return Axis{Origin: make([]float64, scalars), Direction: make([]float64, scalars)}
}

// Stretch returns φ(t).
func (a *Axis) Stretch(t float64) float64 {
	if a.Curved {
		return math.Sinh(t)
	}
	return t
}

// LogJacobian returns ln φ′(t).
func (a *Axis) LogJacobian(t float64) float64 {
	if a.Curved {
		return math.Log(math.Cosh(t))
	}
	return 0
}

// Value returns scalar j at t.
func (a *Axis) Value(j int, t float64) float64 { return a.Origin[j] + a.Direction[j]*a.Stretch(t) }

// Coordinate returns the t at which scalar j has the value.
func (a *Axis) Coordinate(j int, value float64) float64 {
	x := (value - a.Origin[j]) / a.Direction[j]
	if a.Curved {
		return math.Asinh(x)
	}
	return x
}

// A scaler finds how close to its zero a gain must be for the data to lose sight
// of the response.
type scaler struct {
	kernel pixelwise.Kernel
	at     *pixelwise.Gaussian
	terms  *pixelwise.Terms
}

func newScaler(m *pixelwise.Model) *scaler {
	s := &scaler{m.Likelihood.NewKernel(pixelwise.Form{Spread: true}), m.NewGaussian(0), pixelwise.NewTerms(len(m.Scalars), len(m.Fields), m.Pixels())}
	for f := range m.Fields {
		for i := range m.Pixels() {
			s.at.Gamma[pixelwise.Pair(f, f)][i] = min(1, m.Prior.Variance(f))
		}
	}
	return s
}

// width returns the standard deviation of scalar j at its zero, with the others
// at theta and the fields at their prior.
func (s *scaler) width(m *pixelwise.Model, data, theta []float64, j int, zero float64) float64 {
	copy(s.at.Global, theta)
	s.at.Global[j] = zero
	s.kernel.Bind(data)
	s.kernel.Eval(s.terms, &s.at.State, pixelwise.Hessian)
	sd := m.Scalars[j].SD
	width := 1 / math.Sqrt(math.Abs(s.terms.GlobalGlobal[pixelwise.Pair(j, j)])+1/(sd*sd))
	if !(width > 0) {
		// The likelihood is singular at the zero, so the gain never gets there.
		return 1e-6 * sd
	}
	return width
}

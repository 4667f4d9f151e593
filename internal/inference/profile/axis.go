// Package profile follows the conditional optimum of the fields while the scalars
// move along a line. Given the scalars the ridge is gone, and a Gaussian fits
// well; so gibbs-mix integrates along the path, and the sampler slides along it.
//
// It is continuation by prediction and correction (Allgower and Georg 1990): each node starts
// from a parabola through the last three, and cubics interpolate between the nodes. A path
// costs about 15 fits, of one or two steps each.
package profile

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// A Warp gives a scalar the coordinate φ = asinh((θ − Zero)/Width). That suits a
// factor: far out φ is its logarithm, in which the ridge is straight, and yet φ
// passes through zero to the other sign. Without a Width, φ is θ.
type Warp struct{ Zero, Width float64 }

// Value returns θ.
func (w Warp) Value(phi float64) float64 {
	if w.Width == 0 {
		return phi
	}
	return w.Zero + w.Width*math.Sinh(phi)
}

// Coordinate returns φ.
func (w Warp) Coordinate(theta float64) float64 {
	if w.Width == 0 {
		return theta
	}
	return math.Asinh((theta - w.Zero) / w.Width)
}

// Slope returns dθ/dφ.
func (w Warp) Slope(phi float64) float64 {
	if w.Width == 0 {
		return 1
	}
	return w.Width * math.Cosh(phi)
}

// An Axis is a line Origin + Direction·t in the warped scalars.
type Axis struct {
	Origin, Direction []float64
	Warps             []Warp
}

// NewAxis returns an axis among so many scalars.
func NewAxis(scalars int) Axis {
	return Axis{make([]float64, scalars), make([]float64, scalars), make([]Warp, scalars)}
}

// LogJacobian returns the sum of ln dθ/dφ over the scalars that move.
func (a *Axis) LogJacobian(t float64) float64 {
	product := 1.0
	for j, d := range a.Direction {
		if d != 0 {
			product *= a.Warps[j].Slope(a.Origin[j] + d*t)
		}
	}
	return math.Log(product)
}

// Value returns scalar j at t.
func (a *Axis) Value(j int, t float64) float64 {
	return a.Warps[j].Value(a.Origin[j] + a.Direction[j]*t)
}

// Coordinate returns the t at which scalar j has the value.
func (a *Axis) Coordinate(j int, value float64) float64 {
	return (a.Warps[j].Coordinate(value) - a.Origin[j]) / a.Direction[j]
}

// longestStep returns the step in t that at most doubles a factor.
func (a *Axis) longestStep() float64 {
	const stride = 0.7
	longest := math.Inf(1)
	for j, d := range a.Direction {
		if a.Warps[j].Width != 0 {
			longest = min(longest, stride/math.Abs(d))
		}
	}
	return longest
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

// Warp returns that of scalar j about a zero, which is NaN for none. Its width is
// the scalar's standard deviation at the zero, with the fields at their prior and
// the other scalars as at Begin, but clear of their own zeros.
func (w *Walker) Warp(data []float64, j int, zero float64) Warp {
	if math.IsNaN(zero) {
		return Warp{}
	}
	s, m := w.scaler, w.Solver.Model
	for k, other := range w.Solver.Symmetry.Factor {
		if s.at.Global[k] = w.theta[k]; math.Abs(w.theta[k]-other) < m.Scalars[k].SD {
			s.at.Global[k] = other + m.Scalars[k].SD
		}
	}
	s.at.Global[j] = zero
	s.kernel.Bind(data)
	s.kernel.Eval(s.terms, &s.at.State, pixelwise.Hessian)
	sd := m.Scalars[j].SD
	width := 1 / math.Sqrt(math.Abs(s.terms.GlobalGlobal[pixelwise.Pair(j, j)])+1/(sd*sd))
	if !(width > 0) {
		// The likelihood is singular at the zero, so the scalar never gets there.
		width = 1e-6 * sd
	}
	return Warp{zero, width}
}

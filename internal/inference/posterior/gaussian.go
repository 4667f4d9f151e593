// Package posterior answers for the quantities of a pixelwise model under a
// Gaussian, or under a mixture of Gaussians. Whatever is not asked for is not
// computed, so that a fit pays only for itself.
package posterior

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Gaussian is the posterior that a solver holds.
type Gaussian struct {
	model     *pixelwise.Model
	at        *pixelwise.Gaussian
	c         prior.Conditional
	responses Responses
	drawer    *pixelwise.Drawer
	data      []float64
	derived   Drawn
}

// NewGaussian returns a view of a Gaussian with one direction for each scalar,
// and of its conditional covariance.
func NewGaussian(model *pixelwise.Model, at *pixelwise.Gaussian, c prior.Conditional, responses Responses) *Gaussian {
	scalars := make([]int, len(model.Scalars))
	for j := range scalars {
		scalars[j] = j
	}
	g := &Gaussian{model: model, at: at, c: c, responses: responses, drawer: pixelwise.NewDrawer(model, scalars)}
	g.derived = NewDrawn(model, g)
	return g
}

// Reset tells the view that the Gaussian is now that of a fit to data.
func (g *Gaussian) Reset(data []float64) {
	g.responses.Reset()
	g.derived.Reset()
	g.data = append(g.data[:0], data...)
}

// Marginal returns the distribution of one component.
func (g *Gaussian) Marginal(quantity string, i int) models.Marginal {
	switch place := Find(g.model, quantity); place.Kind {
	case Scalar, Field:
		mean, variance := place.Moments(g.model, &g.at.State, i)
		return models.Normal(mean, math.Sqrt(variance))
	case Response:
		return g.responses.Marginal(place.Index, i)
	}
	return g.derived.Marginal(quantity, i)
}

// Sum implements [Summer].
func (g *Gaussian) Sum(constant float64, slope []float64) models.Marginal {
	scalars, width := len(g.model.Scalars), len(g.model.Fields)*g.model.Pixels()
	byScalars, byFields := slope[:scalars], slope[scalars:][:width]
	along := func(c int) float64 {
		return dense.Dot(byScalars, g.at.Global[c*scalars:][:scalars]) + dense.Dot(byFields, g.at.Value[c*width:][:width])
	}
	variance := Variance(g.c, byFields)
	for c := range scalars {
		variance += along(c+1) * along(c+1)
	}
	return models.Normal(constant+along(0), math.Sqrt(variance))
}

// Variance returns that of slope·a, where a has the covariance c.
func Variance(c prior.Conditional, slope []float64) float64 {
	z := make([]float64, len(slope))
	c.Solve([][]float64{z}, [][]float64{slope})
	return max(0, dense.Dot(z, slope))
}

// Sample visits n independent draws.
func (g *Gaussian) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	for range n {
		values := g.drawer.Draw(rng, g.at, g.c)
		g.model.Derive(values)
		visit(values)
	}
}

// LogWeights fills dst with the importance weights of independent draws.
func (g *Gaussian) LogWeights(rng *rand.Rand, dst []float64) {
	logDet := g.c.LogDet()
	for k := range dst {
		g.drawer.Draw(rng, g.at, g.c)
		dst[k] = g.drawer.LogWeight(g.at, logDet, g.data)
	}
}

// Package posterior answers for the quantities of a pixelwise model under a
// Gaussian, or under a mixture of Gaussians. Whatever is not asked for is not
// computed, so that a fit pays only for itself.
package posterior

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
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
}

// NewGaussian returns a view of a Gaussian with one direction for each scalar,
// and of its conditional covariance.
func NewGaussian(model *pixelwise.Model, at *pixelwise.Gaussian, c prior.Conditional, responses Responses) *Gaussian {
	scalars := make([]int, len(model.Scalars))
	for j := range scalars {
		scalars[j] = j
	}
	return &Gaussian{model, at, c, responses, pixelwise.NewDrawer(model, scalars), nil}
}

// Reset tells the view that the Gaussian is now that of a fit to data.
func (g *Gaussian) Reset(data []float64) {
	g.responses.Reset()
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
	return nil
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

package grouped

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// Place returns the first place in the planes that reads scalar j, or −1 if none does.
func (g *Model) Place(j int) int { return g.first[j] }

// Snapshot returns the centre of each scalar at t, and the likelihood of planes about
// those. Unlike [Model.At] it builds no prior.
func (g *Model) Snapshot(t []float64) ([]float64, pixelwise.Likelihood) {
	centres := make([]float64, len(g.Scalars))
	for j, s := range g.Scalars {
		centres[j] = s.Mean
	}
	for k, set := range g.held {
		for _, j := range set {
			centres[j] += g.Scalars[j].SD * t[k] / math.Sqrt(float64(len(set)))
		}
	}
	return centres, newLikelihood(g, centres)
}

package additive

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// nearlyGaussian returns draws from a Gaussian about the only mode, with a width of its own on either side
// of each principal axis (Geweke 1989), for which it takes two filters a wide axis. It returns nil unless the data
// are many places, and those widths are near what the curvature at the mode says.
func (p *Problem) nearlyGaussian(modes []Mode, rng *rand.Rand) *cloud {
	const reach, mostStretch = 2, 1.6 // standard deviations, and a factor
	const narrow = 0.02               // sds of the prior, over which the energy is a parabola
	mode, k := modes[0], len(p.Settings)
	if !p.ManyPlaces || len(p.pixels) <= manyData && k > 0 {
		return nil
	}
	axes, ok := rootOf(mode.Covariance)
	if !ok {
		return nil
	}
	c := &cloud{centre: mode.Z, logEvidence: mode.LogEvidence, ess: settingDraws, weights: slices.Repeat([]float64{1.0 / settingDraws}, settingDraws)}
	for range settingDraws {
		c.draws = append(c.draws, slices.Clone(mode.Z))
	}
	f, direction, z := p.newFilter(), make([]float64, k), make([]float64, k)
	least := sync.OnceValue(func() float64 { return f.energy(mode.Z) })
	for axis := range k {
		for j := range direction {
			direction[j] = axes.Row(j)[axis]
		}
		widths := [2]float64{1, 1}
		for side, step := range []float64{-reach, reach} {
			if dense.Norm(direction) < narrow {
				break
			}
			rise := f.energy(floats.AddScaledTo(z, mode.Z, step, direction)) - least()
			widths[side] = reach / math.Sqrt(2*rise)
			if !(widths[side] < mostStretch && widths[side] > 1/mostStretch) {
				return nil
			}
		}
		c.logEvidence += math.Log((widths[0] + widths[1]) / 2)
		for d, rank := range rng.Perm(settingDraws) {
			dense.Axpy(c.draws[d], splitNormal(widths, (float64(rank)+0.5)/settingDraws), direction)
		}
	}
	return c
}

// splitNormal returns a quantile of the distribution whose halves are Gaussians of these widths.
func splitNormal(widths [2]float64, level float64) float64 {
	below := widths[0] / (widths[0] + widths[1])
	if level < below {
		return widths[0] * distuv.UnitNormal.Quantile(level/below/2)
	}
	return -widths[1] * distuv.UnitNormal.Quantile((1-level)/(1-below)/2)
}

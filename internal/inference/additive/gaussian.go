package additive

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// splitGaussian returns draws from a Gaussian about a mode, with a width of its own on either side of each
// principal axis (Geweke 1989). It takes a few filters for each wide axis. It returns nil if it meets
// a far better point than the mode.
func (p *Problem) splitGaussian(mode Mode, rng *rand.Rand) *cloud {
	const narrow = 0.02 // sds of the prior, over which the energy is a parabola
	axes, ok := rootOf(mode.Covariance)
	if !ok {
		return nil
	}
	c := &cloud{logEvidence: mode.LogEvidence, ess: settingDraws, weights: slices.Repeat([]float64{1.0 / settingDraws}, settingDraws)}
	for range settingDraws {
		c.draws = append(c.draws, slices.Clone(mode.Z))
	}
	f, direction, z := p.newFilter(), make([]float64, len(mode.Z)), make([]float64, len(mode.Z))
	least := sync.OnceValue(func() float64 { return f.energy(mode.Z) })
	mean, offsets, wide := slices.Clone(mode.Z), make([]float64, settingDraws), [][]float64{}
	for axis := range direction {
		for j := range direction {
			direction[j] = axes.Row(j)[axis]
		}
		widths := [2]float64{1, 1}
		for side := 0; side < len(widths) && dense.Norm(direction) > narrow; side++ {
			widths[side] = widthOf(func(distance float64) float64 {
				c.filters++
				return f.energy(floats.AddScaledTo(z, mode.Z, float64(2*side-1)*distance, direction)) - least()
			})
		}
		if math.IsNaN(widths[0] + widths[1]) {
			return nil
		}
		c.logEvidence += math.Log((widths[0] + widths[1]) / 2)
		for d, rank := range rng.Perm(settingDraws) {
			offsets[d] = splitNormal(widths, (float64(rank)+0.5)/settingDraws)
			dense.Axpy(c.draws[d], offsets[d], direction)
		}
		shift, sd := stat.MeanStdDev(offsets, nil)
		dense.Axpy(mean, shift, direction)
		dense.Scale(direction, sd, direction)
		if p.movesMuch(mode.Z, direction) {
			wide = append(wide, slices.Clone(direction))
		}
	}
	c.nodes = sigmaPoints(mean, wide)
	return c
}

// widthOf returns the sd of the Gaussian whose energy has risen as much as this one's, at about two sds.
// It returns NaN if the energy falls instead.
func widthOf(rise func(distance float64) float64) float64 {
	const reach, near, mostFall, mostTries = 2, 1.4, 1, 8
	width, low, high := 1.0, 0.0, math.Inf(1)
	for range mostTries {
		there := rise(reach * width)
		if there < -mostFall {
			break
		}
		stretch := reach / math.Sqrt(2*max(there, 0))
		if stretch < near && stretch > 1/near {
			return width * stretch
		}
		if stretch > 1 {
			low = width
		} else {
			high = width
		}
		width *= min(max(stretch, 0.25), 2)
		if low > 0 && high < math.Inf(1) {
			width = math.Sqrt(low * high)
		}
	}
	return math.NaN()
}

// splitNormal returns a quantile of the distribution whose halves are Gaussians of these widths.
func splitNormal(widths [2]float64, level float64) float64 {
	below := widths[0] / (widths[0] + widths[1])
	if level < below {
		return widths[0] * distuv.UnitNormal.Quantile(level/below/2)
	}
	return -widths[1] * distuv.UnitNormal.Quantile((1-level)/(1-below)/2)
}

// movesMuch reports whether a step from z changes some setting so much that error bars feel it.
func (p *Problem) movesMuch(z, step []float64) bool {
	const most = 0.2 // of its value, which changes an average by 4%
	for k, j := range p.Settings {
		low, high := p.Laws[j].Quantile(z[k]-step[k]), p.Laws[j].Quantile(z[k]+step[k])
		if math.Abs(high-low) > most*math.Abs(high+low) {
			return true
		}
	}
	return false
}

// sigmaPoints returns points of equal weight that have this mean, and one sd along each of these axes.
func sigmaPoints(mean []float64, axes [][]float64) (points [][]float64) {
	if len(axes) == 0 {
		return [][]float64{mean}
	}
	for _, axis := range axes {
		for _, sign := range []float64{-1, 1} {
			points = append(points, floats.AddScaledTo(make([]float64, len(mean)), mean, sign*math.Sqrt(float64(len(axes))), axis))
		}
	}
	return points
}

package modes

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

const (
	// Reach is how far from its mean an unknown is looked for, in prior standard deviations.
	Reach = 4.5
	// A scan has from fewestPoints, unless it is told the step, to mostPoints.
	fewestPoints = 50
	mostPoints   = 50_000
	// jitter is the range over which a point is displaced, in steps.
	jitter = 0.5
	// FewestDips are tried whatever their depth, since the other unknowns have yet to adapt.
	FewestDips = 4
)

// A sample is a point of a scan.
type sample struct{ z, energy float64 }

// Scan evaluates an energy over the whole prior of a scalar z, which is standard normal, and
// returns the places of the minima that may have weight, the deepest first.
//
// step is the resolution that the data demand. If it is 0, for unknown, the grid is refined
// for as long as that shows more minima, as it does for a frequency. A grid that would need
// too many points leaves the search unfinished.
func (s *Search[M]) Scan(ctx context.Context, step float64, energy func(z float64) float64) (places []float64) {
	var dips []sample
	var resolved bool
	if step > 0 {
		points := int(min(2*Reach/step, mostPoints)) + 1
		dips, resolved = findDips(ctx, min(points, mostPoints), energy), points <= mostPoints
	} else {
		dips, resolved = refine(ctx, energy)
	}
	s.Unfinished = s.Unfinished || !resolved
	for rank, d := range dips {
		if rank >= FewestDips && d.energy > dips[0].energy+Negligible {
			break
		}
		places = append(places, d.z)
	}
	return places
}

// refine quadruples the points of a grid until that adds under a quarter to its minima.
func refine(ctx context.Context, energy func(z float64) float64) (dips []sample, resolved bool) {
	for points := fewestPoints; points < 2*mostPoints && !resolved; points *= 4 {
		before := len(dips)
		dips = findDips(ctx, min(points, mostPoints), energy)
		resolved = len(dips) <= max(2, before+before/4)
	}
	return dips, resolved
}

// findDips returns the minima on a grid, the deepest first. The points are jittered, since
// an even grid can alias a fast oscillation to a slow one, which would pass for resolved.
func findDips(ctx context.Context, points int, energy func(z float64) float64) (dips []sample) {
	rng, step := rand.New(rand.NewPCG(1, 1)), 2*Reach/float64(points-1)
	wall := sample{energy: math.Inf(1)}
	left, middle := wall, wall
	for k := 0; k <= points && ctx.Err() == nil; k++ {
		right := wall
		if k < points {
			right.z = (float64(k)+jitter*(rng.Float64()-0.5))*step - Reach
			right.energy = energy(right.z)
		}
		if math.IsNaN(right.energy) {
			right = wall
		}
		if middle.energy < left.energy && middle.energy <= right.energy {
			dips = append(dips, sample{middle.z, vertex(left, middle, right)})
		}
		left, middle = middle, right
	}
	slices.SortStableFunc(dips, func(a, b sample) int { return cmp.Compare(a.energy, b.energy) })
	return dips
}

// vertex returns the least value of the parabola through three samples, if it has a finite one.
func vertex(left, middle, right sample) float64 {
	before, after := (middle.energy-left.energy)/(middle.z-left.z), (right.energy-middle.energy)/(right.z-middle.z)
	bend := (after - before) / (right.z - left.z)
	slope := before + bend*(middle.z-left.z)
	if fall := slope / bend * slope / 4; float.Finite(fall) {
		return middle.energy - fall
	}
	return middle.energy
}

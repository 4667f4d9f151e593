package modes

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	// Reach is how far from its mean an unknown is looked for, in prior standard deviations.
	Reach = 4.5
	// A scan has from fewestPoints, unless it is told the step, to mostPoints.
	fewestPoints = 50
	mostPoints   = 50_000
	// FewestDips are tried whatever their depth, since the other unknowns have yet to adapt.
	FewestDips = 4
)

// A dip is a local minimum of a scan.
type dip struct{ z, depth float64 }

// Scan evaluates an energy over the whole prior of a scalar z, which is standard normal, and
// returns the places of the minima that may have weight, the deepest first.
//
// step is the resolution that the data demand. If it is 0, for unknown, the grid is refined
// for as long as that shows more minima, as it does for a frequency. A grid that would need
// too many points leaves the search unfinished.
func (s *Search[M]) Scan(ctx context.Context, step float64, energy func(z float64) float64) (places []float64) {
	var dips []dip
	var resolved bool
	if step > 0 {
		points := int(min(2*Reach/step, mostPoints)) + 1
		dips, resolved = findDips(ctx, min(points, mostPoints), energy), points <= mostPoints
	} else {
		dips, resolved = refine(ctx, energy)
	}
	s.Unfinished = s.Unfinished || !resolved
	for rank, d := range dips {
		if rank >= FewestDips && d.depth > dips[0].depth+Negligible {
			break
		}
		places = append(places, d.z)
	}
	return places
}

// refine quadruples the points of a grid until that adds under a quarter to its minima.
func refine(ctx context.Context, energy func(z float64) float64) (dips []dip, resolved bool) {
	for points := fewestPoints; points < 2*mostPoints && !resolved; points *= 4 {
		before := len(dips)
		dips = findDips(ctx, min(points, mostPoints), energy)
		resolved = len(dips) <= max(2, before+before/4)
	}
	return dips, resolved
}

// findDips returns the minima on an even grid, the deepest first.
func findDips(ctx context.Context, points int, energy func(z float64) float64) (dips []dip) {
	z := func(k int) float64 { return Reach * (2*float64(k)/float64(points-1) - 1) }
	at := func(k int) float64 {
		if k < points {
			if e := energy(z(k)); !math.IsNaN(e) {
				return e
			}
		}
		return math.Inf(1)
	}
	left, middle := math.Inf(1), at(0)
	for k := 0; k < points && ctx.Err() == nil; k++ {
		right := at(k + 1)
		if middle < left && middle <= right {
			dips = append(dips, dip{z(k), vertex(left, middle, right)})
		}
		left, middle = middle, right
	}
	slices.SortStableFunc(dips, func(a, b dip) int { return cmp.Compare(a.depth, b.depth) })
	return dips
}

// vertex returns the least value of the parabola through three evenly spaced ones.
func vertex(left, middle, right float64) float64 {
	slope, curvature := (right-left)/2, right+left-2*middle
	if math.IsInf(curvature, 0) {
		return middle
	}
	return middle - slope/curvature*slope/2
}

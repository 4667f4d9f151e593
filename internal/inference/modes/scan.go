package modes

import (
	"context"
	"math/rand/v2"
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

// Scan evaluates an energy over the whole prior of a scalar z, which is standard normal, and
// returns the places of the minima that may have weight, the heaviest first.
//
// step is the resolution that the data demand. If it is 0, for unknown, the grid is refined
// for as long as that shows more minima, as it does for a frequency. A grid that would need
// too many points leaves the search unfinished.
func (s *Search[M]) Scan(ctx context.Context, step float64, energy func(z float64) float64) (places []float64) {
	var points []Point
	var resolved bool
	if step > 0 {
		count := int(min(2*Reach/step, mostPoints)) + 1
		points, resolved = grid(ctx, min(count, mostPoints), energy), count <= mostPoints
	} else {
		points, resolved = refine(ctx, energy)
	}
	if ctx.Err() != nil {
		return nil
	}
	s.Unfinished = s.Unfinished || !resolved
	dips, _ := NewProfile(points, energy).Heaviest(mostPoints)
	for _, d := range dips {
		places = append(places, d.Z)
	}
	return places
}

// refine quadruples the points of a grid until that adds under a quarter to its minima.
func refine(ctx context.Context, energy func(z float64) float64) (points []Point, resolved bool) {
	for count, before := fewestPoints, 0; count < 2*mostPoints && !resolved; count *= 4 {
		points = grid(ctx, min(count, mostPoints), energy)
		dips := 0
		for i := range points {
			if isDip(points, i) {
				dips++
			}
		}
		resolved, before = dips <= max(2, before+before/4), dips
	}
	return points, resolved
}

// grid evaluates an energy at so many points. They are jittered, since an even grid can
// alias a fast oscillation to a slow one, which would pass for resolved.
func grid(ctx context.Context, count int, energy func(z float64) float64) (points []Point) {
	rng, step := rand.New(rand.NewPCG(1, 1)), 2*Reach/float64(count-1)
	for k := 0; k < count && ctx.Err() == nil; k++ {
		z := (float64(k)+jitter*(rng.Float64()-0.5))*step - Reach
		points = append(points, Point{z, walled(energy(z))})
	}
	return points
}

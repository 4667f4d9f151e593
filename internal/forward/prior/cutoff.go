package prior

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

// cutOff returns a correlation on a torus that is a tapering kernel's at every lag of the
// sites, or nil if the torus has no room for that. Beyond the diameter of the sites the
// kernel's slope is tapered to 0, which leaves a constant plus a function of compact support
// (Gneiting et al., 2006). That stays positive definite on a torus of three to five times
// the sites' sides, where the kernel itself would need ten of its lengths.
func cutOff(correlation kernel.Kernel, sites grid.Lattice, torus fft.Shape) func(z, y, x int) float64 {
	shape, support := sites.Shape(), math.Inf(1)
	diameter := sites.Move(shape[0]-1, shape[1]-1, shape[2]-1).Length()
	for axis, n := range shape {
		if n > 1 {
			support = min(support, float64(torus[axis]-n+1)*sites.Steps()[axis])
		}
	}
	k, tapers := correlation.(kernel.Tapering)
	if !tapers || !(support > diameter) || diameter == 0 {
		return nil
	}
	// The table is so fine that its interpolation adds no power of note.
	steps := 32 * slices.Max(torus[:])
	tail, step := make([]float64, steps+1), (support-diameter)/float64(steps)
	for i, far := steps-1, k.AtDistance(support); i >= 0; i-- {
		near, t := k.AtDistance(diameter+float64(i)*step), (float64(i)+0.5)/float64(steps)
		tail[i], far = tail[i+1]+(near-far)*(1-t*t)*(1-t*t), near
	}
	constant := k.AtDistance(diameter) - tail[0]
	compact := func(distance float64) float64 {
		place := (distance - diameter) / step
		if place <= 0 {
			return k.AtDistance(distance) - constant
		}
		i, share := math.Modf(min(place, float64(steps)))
		return (1-share)*tail[int(i)] + share*tail[min(int(i)+1, steps)]
	}
	return func(z, y, x int) float64 {
		images := func(axis, lag int) []int { return []int{lag, torus[axis] - lag}[:min(2, shape[axis])] }
		sum := constant
		for _, z := range images(0, z) {
			for _, y := range images(1, y) {
				for _, x := range images(2, x) {
					sum += compact(sites.Move(z, y, x).Length())
				}
			}
		}
		return sum
	}
}

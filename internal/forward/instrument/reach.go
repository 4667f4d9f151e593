package instrument

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// What a convolution takes an open field to be beyond the frame.
const (
	OutsideField = "field"
	OutsideZero  = "zero"
)

const (
	// lostWeight is the share of a kernel that may lie beyond its reach, along each axis.
	lostWeight = 1e-6
	// gaussianMargin is where that is so for a Gaussian, in standard deviations.
	gaussianMargin = 4.9
)

// SeesBeyond reports whether the operator reads an open field beyond the frame.
func (s Spec) SeesBeyond() bool {
	return s.Kind == ConvolutionKind && s.Linear == nil && s.Outside != OutsideZero
}

// Reach returns how many pixels beyond the frame a convolution reads along each axis. An
// axis of one pixel has no extent.
func (s Spec) Reach(at Setting) (reach [3]int, err error) {
	if _, edgeless := at.Domain.(grid.Healpix); edgeless {
		return reach, nil
	}
	l, k, err := s.kernelOn(at)
	if err != nil {
		return reach, err
	}
	for axis, n := range l.Shape() {
		switch {
		case n == 1:
		case s.Gaussian != nil:
			reach[axis] = int(math.Round(gaussianMargin * *s.Gaussian / l.Steps()[axis]))
		default:
			reach[axis] = k.weightyReach(axis)
		}
	}
	return reach, nil
}

// weightyReach leaves out the empty rim that a kernel in a file often has.
func (k kernel) weightyReach(axis int) int {
	weights := make([]float64, k.reach[axis]+1)
	k.each(func(offset [3]int, value float64) {
		weights[max(offset[axis], -offset[axis])] += math.Abs(value)
	})
	reach, spare := k.reach[axis], lostWeight*dense.Sum(weights)
	for reach > 0 && weights[reach] <= spare {
		spare -= weights[reach]
		reach--
	}
	return reach
}

// CheckReach refuses a reach whose margin would dwarf the frame.
func CheckReach(frame grid.Lattice, reach [3]int) error {
	const mostTimes, alwaysAllowed = 30, 1 << 14
	size := 1.0
	for axis, n := range frame.Shape() {
		size *= float64(n + 2*reach[axis])
	}
	if size <= max(mostTimes*float64(frame.Size()), alwaysAllowed) {
		return nil
	}
	return models.KeyErrorf("outside", "the kernel reaches %d pixels beyond %v, so the field would need %.0f pixels, over %d times as many; "+
		"check the kernel's units, trim it, or take the field to be 0 there with outside = %q", max(reach[0], reach[1], reach[2]), frame, size, mostTimes, OutsideZero)
}

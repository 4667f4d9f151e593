package instrument

import (
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
)

// A Staged target may have the form outer(R inner(a)): one field of a fixed prior,
// whose numbers come last in z, reaches the data through one real operator or none,
// and otherwise pixel by pixel. Its methods take the scalars of the last Misfit.
type Staged interface {
	// Stages reports whether the target has that form. Without an operator, R is nil
	// and inner is the response.
	Stages() (root *prior.SquareRoot, r models.Linear, ok bool)
	// Margin is nil unless the field goes on beyond the frame. The root, R, Inner and Outer
	// then work on Margin.Whole, where no data lie outside the frame.
	Margin() *grid.Margin
	// Inner fills dst with the operator's argument for the field a.
	Inner(dst, a []float64)
	// Outer gives, for the operator's output t, the derivative of each datum's misfit
	// by it, and the Fisher weight. Both are 0 for a missing datum.
	Outer(slope, weight, t []float64)
	// Displace adds an offset to the field in all later calls of Misfit and Values, and keeps
	// the slice. Nil ends that.
	Displace(offset []float64)
	// PushField is Push for a change of the field's pixels.
	PushField(dst, change []float64)
}

package generic

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// An LBFGS holds the latest changes of point and gradient, from which L-BFGS
// estimates the inverse Hessian. Unlike gonum's, it takes a preconditioner,
// which may change from step to step.
type LBFGS struct {
	started         bool
	point, gradient []float64
	// pairs runs from the oldest to the newest, and its spare capacity is allocated.
	pairs []pair
	work  []float64
	// reach lengthens steps while the energy is concave along them.
	reach float64
}

type pair struct {
	s, y        []float64
	sy, overlap float64
}

// depth is more than the iterations of a usual fit.
const depth = 30

// NewLBFGS returns an empty history for points of the given size.
func NewLBFGS(size int) *LBFGS {
	h := &LBFGS{point: make([]float64, size), gradient: make([]float64, size), work: make([]float64, size), pairs: make([]pair, depth+1)}
	for i := range h.pairs {
		h.pairs[i] = pair{s: make([]float64, size), y: make([]float64, size)}
	}
	h.Reset()
	return h
}

// Reset forgets all points.
func (h *LBFGS) Reset() { h.started, h.pairs, h.reach = false, h.pairs[:0], 1 }

// Record notes the gradient at a new point.
func (h *LBFGS) Record(point, gradient []float64) {
	if h.started {
		grown := h.pairs[:len(h.pairs)+1]
		p := &grown[len(h.pairs)]
		dense.Sub(p.s, point, h.point)
		dense.Sub(p.y, gradient, h.gradient)
		p.sy = dense.Dot(p.s, p.y)
		if p.sy > 0 {
			h.pairs, h.reach = grown, 1
		} else {
			h.reach *= 2
		}
		if len(h.pairs) > depth {
			oldest := h.pairs[0]
			copy(h.pairs, h.pairs[1:])
			h.pairs[depth], h.pairs = oldest, h.pairs[:depth]
		}
	}
	h.started = true
	copy(h.point, point)
	copy(h.gradient, gradient)
}

// Step sets dst to the quasi-Newton step for a gradient, by the two-loop recursion.
func (h *LBFGS) Step(dst, gradient []float64, precondition func(v []float64)) {
	dense.Scale(dst, -h.reach, gradient)
	for i, p := range slices.Backward(h.pairs) {
		h.pairs[i].overlap = dense.Dot(p.s, dst) / p.sy
		dense.Axpy(dst, -h.pairs[i].overlap, p.y)
	}
	precondition(dst)
	if len(h.pairs) > 0 {
		newest := h.pairs[len(h.pairs)-1]
		copy(h.work, newest.y)
		precondition(h.work)
		dense.Scale(dst, newest.sy/dense.Dot(newest.y, h.work), dst)
	}
	for _, p := range h.pairs {
		dense.Axpy(dst, p.overlap-dense.Dot(p.y, dst)/p.sy, p.s)
	}
}

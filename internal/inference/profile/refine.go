package profile

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// Two cubics through neighbouring sets of nodes differ by about three times the
// error of the better. These are the differences that may remain at the mode.
const (
	// meanSlack is in squared standard deviations of all pixels together.
	meanSlack   = 0.5
	energySlack = 0.03
	// maxPasses bounds how often an interval is halved.
	maxPasses = 5
)

// refine adds nodes halfway wherever interpolation is too rough for its weight.
func (w *Walker) refine(ctx context.Context, p *Path, s Segment) Segment {
	for range maxPasses {
		before, least := len(s), p.Least()
		for k := len(s) - 2; k >= 0 && p.used < maxNodes && ctx.Err() == nil; k-- {
			height := min(s[k].Energy, s[k+1].Energy) - least
			if height > cutoff || (before > stencilSize && w.smooth(s, k, math.Exp(height/2))) {
				continue
			}
			t := (s[k].T + s[k+1].T) / 2
			guess := s.Stencil(t)
			if w.solve(ctx, p, &guess, s[k], t).Status.OK() {
				s = slices.Insert(s, k+1, w.keep(p, t))
			}
		}
		if len(s) == before {
			break
		}
	}
	return s
}

// smooth compares two interpolations halfway between node k and the next.
func (w *Walker) smooth(s Segment, k int, leniency float64) bool {
	t := (s[k].T + s[k+1].T) / 2
	first := max(0, min(k-1, len(s)-stencilSize))
	shifted := first + 1
	if shifted+stencilSize > len(s) {
		shifted = first - 1
	}
	one, other := s.stencilFrom(first, t), s.stencilFrom(shifted, t)
	energy := 0.0
	for j := range stencilSize {
		other.weights[j] = -other.weights[j]
		energy += one.weights[j]*(one.nodes[j].Energy-one.nodes[j].known) + other.weights[j]*(other.nodes[j].Energy-other.nodes[j].known)
	}
	clear(w.miss)
	one.AddTo(w.miss, 0)
	other.AddTo(w.miss, 0)

	node, width := s[k], len(w.weighted)/2
	value, dual := w.miss[len(node.Global):][:width], w.miss[len(node.Global)+len(node.Value):][:width]
	precision := w.weighted[:width]
	copy(precision, dual)
	pixelwise.AddProduct(precision, 1, node.Lambda, value, w.weighted[width:])
	return dense.Dot(value, precision) < meanSlack*leniency && math.Abs(energy) < energySlack*leniency
}

package profile

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/newton"
)

// signMargin is the lead in the rough energy of independent pixels that rules
// out a mode of the other sign.
const signMargin = 12

// WalkScalar fills the path along scalar j, the walker's only fixed one, after
// Begin. Its posterior standard deviation is about sd. For a gain the path covers
// both signs, wherever they have weight.
func (w *Walker) WalkScalar(ctx context.Context, p *Path, data []float64, j int, sd float64) newton.Outcome {
	zero := w.Solver.Symmetry.Gain[j]
	clear(p.Direction)
	copy(p.Origin, w.theta)
	p.Direction[j], p.Warps[j] = sd, w.Warp(data, j, zero)
	if !math.IsNaN(zero) {
		p.Origin[j], p.Direction[j] = 0, 1
	}
	t := p.Coordinate(j, w.theta[j])
	step := sd / p.Direction[j] / math.Exp(p.LogJacobian(t))
	if outcome := w.Walk(ctx, p, t, step); math.IsNaN(zero) || !outcome.Status.OK() {
		return outcome
	}
	w.otherSign(ctx, p, j, step)
	return w.outcome()
}

// otherSign adds a segment beyond the zero, unless the first has got there
// already or the data rule that sign out.
func (w *Walker) otherSign(ctx context.Context, p *Path, j int, step float64) {
	s, here := w.Solver, w.theta[j]
	there := s.Beside(j, p.Warps[j].Zero-here)
	t := p.Coordinate(j, there)
	first, last := p.first.Span()
	if first <= t && t <= last {
		return
	}
	lead := -s.SiteEnergy(w.theta)
	w.theta[j] = there
	if lead += s.SiteEnergy(w.theta); !(lead < signMargin) {
		return
	}
	s.Start(w.theta)
	lo, hi := last, math.Inf(1)
	if t < first {
		lo, hi = math.Inf(-1), first
	}
	p.second = w.segment(ctx, p, p.second[:0], t, step, lo, hi)
	least := p.Least()
	if len(p.second) < 2 || !slices.ContainsFunc(p.second, func(node *Node) bool { return node.Energy < least+cutoff }) {
		return
	}
	p.Segments = append(p.Segments, p.second)
	if t < first {
		p.Segments[0], p.Segments[1] = p.second, p.first
	}
}

package tiles

import (
	"cmp"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// The most pixels between nodes, and across a window.
const longestStep, widestWindow = 8, 4 * 128 * longestStep

// designs lists those up to some step that suit the grid and the blur, the cheapest first.
func (p *prior) designs(longest int) (all []design) {
	const mostSpread = 1 << 22 // entries of the matrix from a node's support to its patch
	active := p.along(1, 0)
	axes := active[0] + active[1] + active[2]
	if axes == 0 {
		return nil
	}
	// Nodes much more than an sd of the blur apart would miss what the edge of a mask shows.
	width := 0.0
	if p.Blur != nil {
		area := p.Gain[0] / dense.Dot(p.kernel, p.kernel)
		width = math.Pow(area, 1/float64(axes)) / math.Sqrt(4*math.Pi)
	}
	for step := 1; step <= min(int(1.1+0.75*width), longest); step++ {
		for _, halo := range [][]int{{16, 32, 64, 128}, {3, 4, 5, 6, 8}, {2, 3}}[axes-1] {
			d := design{step: step, core: 2 * halo, halo: halo}
			if axes == 3 {
				d.core = 4
			}
			w := p.frame(d)
			wraps := p.Periodic && onePeriod(w.near, p.Shape) != w.near
			if !wraps && w.patch.size()*w.support.size() <= mostSpread {
				all = append(all, d)
			}
		}
	}
	cost := func(d design) float64 {
		return math.Pow(math.Pow(float64(d.core+2*d.halo), 3)/float64(d.core*d.step), float64(axes))
	}
	slices.SortStableFunc(all, func(a, b design) int { return cmp.Compare(cost(a), cost(b)) })
	return all
}

// A trial is a uniform scene with its exact variances, and the rms error that the field's sds may have in it.
type trial struct {
	uniform
	field, blurred, tolerance float64
}

func (p *prior) newTrial(pooled, tolerance float64) trial {
	t := trial{uniform: uniform{torus: p.Torus.Shape, weight: pooled, pooled: pooled}, tolerance: tolerance}
	if p.Blur != nil {
		t.weight /= p.Gain[0]
	}
	for k, power := range p.Power {
		gain := 1.0
		if p.Blur != nil {
			gain = p.Gain[k] / p.Gain[0]
		}
		left := power / (1 + pooled*gain*power) / float64(len(p.Power))
		t.field, t.blurred = t.field+left, t.blurred+gain*left
	}
	return t
}

func (t trial) passes(w *window) bool {
	tile := w.newTile(t.uniform)
	tile.load(place{})
	within := func(got []float64, want, tolerance float64) bool {
		sum := 0.0
		for _, v := range got {
			off := math.Sqrt(v/want) - 1
			sum += off * off
		}
		return sum <= tolerance*tolerance*float64(len(got))
	}
	return tile.solve() && within(tile.field, t.field, t.tolerance) && within(tile.blurred, t.blurred, 2*t.tolerance)
}

// trials returns those for a high and for a typical one of the data's weights.
func (p *prior) trials(pooled []float64) []trial {
	const typicalError, highError, high = 0.01, 0.025, 0.99
	seen := slices.DeleteFunc(slices.Clone(pooled), func(w float64) bool { return !(w > 0) })
	// A sample will do for the quantiles.
	stride := 1 + len(seen)>>13
	for i := 0; i*stride < len(seen); i++ {
		seen[i] = seen[i*stride]
	}
	seen = seen[:(len(seen)+stride-1)/stride]
	slices.Sort(seen)
	n := len(seen)
	if n == 0 {
		return nil
	}
	return []trial{p.newTrial(seen[int(high*float64(n))], highError), p.newTrial(seen[n/2], typicalError)}
}

// choose returns the cheapest window up to some step that passes the trials, or nil.
func (p *prior) choose(trials []trial, longest int) *window {
	for _, d := range p.designs(longest) {
		w := p.newWindow(d)
		if !slices.ContainsFunc(trials, func(t trial) bool { return !t.passes(w) }) {
			w.findScreening(trials)
			return w
		}
	}
	return nil
}

// findScreening tries whether a window needs pools where the data are strong, since it is much cheaper without.
func (w *window) findScreening(trials []trial) {
	const tolerance, rise = 0.005, 3
	if len(trials) == 0 {
		return
	}
	w.screening = 0
	for weight := trials[1].pooled / rise; weight < trials[0].pooled; weight *= rise {
		if w.newTrial(weight, tolerance).passes(w) {
			w.screening = weight
			return
		}
	}
	w.screening = math.Inf(1)
}

package compiled

import (
	"math"
	"slices"
)

// Visibilities is one worker's way to compute the V of [Gains], and the offsets of the model's
// anchors, which are standard normal under the prior. It reads no entry of z that is a gain.
type Visibilities struct {
	// V holds the real parts, then the imaginary ones.
	V, Offsets []float64

	t       *target
	gains   []int
	others  []int
	parts   []*node
	plan    plan
	anchors []anchor
}

// NewVisibilities returns a workspace.
func (g *Gains) NewVisibilities() *Visibilities {
	v := &Visibilities{t: g.NewTarget().(*target), gains: g.Members, anchors: g.anchors()}
	v.V, v.Offsets = make([]float64, 2*len(g.Baselines)), make([]float64, len(v.anchors))
	v.parts = []*node{g.parameters[0], g.parameters[len(g.Formulas)]}
	v.plan = planFor(v.parts...)
	v.t.unknowns, v.t.slopes = make([]float64, g.unknownSize()), make([]float64, len(g.laws))
	for k, scalar := range g.laws {
		if _, isGain := slices.BinarySearch(g.Members, k); !isGain {
			v.others = append(v.others, k)
		} else if !isPhase(scalar.Law) {
			v.t.unknowns[k] = scalar.Law.Quantile(0)
		}
	}
	return v
}

// Set computes V and the offsets.
func (v *Visibilities) Set(z []float64) {
	t := v.t
	for _, k := range v.others {
		t.unknowns[k], t.slopes[k] = t.m.laws[k].Law.At(z[k])
	}
	t.spread(t.unknowns, z)
	t.m.point(t.run, t.unknowns)
	t.eval(v.plan, true)
	for block, n := range v.parts {
		copy(v.V[block*n.size:], t.value(n))
	}
	for k, a := range v.anchors {
		v.Offsets[k] = a.offset(t.run)
	}
}

// Pull overwrites dst with a gradient by z at the last call of Set, given those by V and by the offsets.
func (v *Visibilities) Pull(dst, byV, byOffsets []float64) {
	t := v.t
	t.begin()
	for block, n := range v.parts {
		copy(t.delta(n), byV[block*n.size:])
	}
	for k, a := range v.anchors {
		a.pull(t.run, byOffsets[k])
	}
	t.pull(v.plan)
	t.pullUnknowns(dst)
}

// Values fills a whole vector of values, with the unknowns of the last call of Set and these
// gains. Each stands at its place in z, and a phase is an angle.
func (v *Visibilities) Values(dst, gains []float64) {
	copy(dst, v.t.unknowns)
	for _, k := range v.gains {
		if law := v.t.m.laws[k].Law; isPhase(law) {
			dst[k] = law.Spec.Mean + math.Remainder(gains[k]-law.Spec.Mean, 2*math.Pi)
		} else {
			dst[k] = law.Quantile(gains[k])
		}
	}
	v.t.m.Derive(dst)
}

package compiled

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// Point sources are a group of fluxes, and perhaps two of offsets in position. They reach the
// pixels through a beam: a map whose argument, in which the sources count as 1, is a factor on
// the flux of a source at each pixel.

// The endings of the names that belong to a group of fluxes. No name in a formula has them.
const (
	// OffsetX and OffsetY name the groups of offsets from the listed positions, in units of their prior sd.
	OffsetX, OffsetY = ".dx", ".dy"
	// AtPixel names the sources within a beam's argument.
	AtPixel = "[pixel]"
)

// A Beam shows point sources on the pixels.
type Beam struct {
	instrument.Canvas
	// Sources names the group of their fluxes, which the model lacks if there are none.
	Sources string
	// Blurs tells the kernel of a convolution from the sharing of a source among pixels.
	Blurs bool
	// X and Y hold the column and the row of each.
	X, Y []float64
	// PositionSD has one entry, or one for each source, if there are offsets.
	PositionSD []float64
}

func (b *Beam) positionSD(k int) float64 { return b.PositionSD[k%len(b.PositionSD)] }

// A beamed vector is a beam's output, with the factor on the fluxes at each pixel.
type beamed struct {
	*Beam
	factor *node
}

// beam returns the node for a beam's output. Its inputs are the amplitudes, and the offsets if there are any.
func (b *builder) beam(beam *Beam, factor autodiff.Expr) *node {
	n := &node{size: b.size(Pixels), moves: true, beam: &beamed{beam, b.vector(factor, b.size(Pixels))}}
	if len(beam.X) == 0 {
		return b.add(n)
	}
	space, nearest := b.Unknowns[beam.Sources], make([]int, len(beam.X))
	for k, x := range beam.X {
		nearest[k] = beam.Nearest(x, beam.Y[k])
	}
	factors := b.input(b.mapped(lookup{nearest, n.size}, n.beam.factor))
	n.inputs = []*node{b.vector(factors.Mul(b.named(beam.Sources, space)), len(nearest))}
	if b.IsUnknown(beam.Sources + OffsetX) {
		n.inputs = append(n.inputs, b.nodeOf[b.named(beam.Sources+OffsetX, space)], b.nodeOf[b.named(beam.Sources+OffsetY, space)])
		n.curved = true
	}
	return b.add(n)
}

// evalBeam keeps the stamps for push and pull, and for good if the sources cannot move.
func (r *run) evalBeam(n *node) {
	c, beam, pixels := &r.cells[n.id], n.beam, r.value(n)
	isKept := c.stamps != nil && len(n.inputs) == 1
	if c.stamps == nil {
		c.stamps = make([]instrument.Stamp, len(beam.X))
	}
	clear(pixels)
	for k := range c.stamps {
		s, x, y := &c.stamps[k], beam.X[k], beam.Y[k]
		if len(n.inputs) > 1 {
			x, y = x+beam.positionSD(k)*r.value(n.inputs[1])[k], y+beam.positionSD(k)*r.value(n.inputs[2])[k]
		}
		const farthest = 1e9 // a wild step must not overflow a pixel's index
		if !(math.Abs(x)+math.Abs(y) < farthest) {
			x, y, pixels[0] = 0, 0, math.NaN()
		}
		if !isKept {
			beam.Stamp(s, x, y)
		}
		beam.Add(pixels, s, r.value(n.inputs[0])[k], s.Light)
	}
}

// beamPartial returns the derivative of a beam's output by entry k of one of its inputs, as a factor times a plane of a stamp.
func (r *run) beamPartial(n *node, input, k int) (s *instrument.Stamp, factor float64, plane []float64) {
	s = &r.cells[n.id].stamps[k]
	if input == 0 {
		return s, 1, s.Light
	}
	return s, r.value(n.inputs[0])[k] * n.beam.positionSD(k), [...][]float64{s.ByX, s.ByY}[input-1]
}

func (r *run) pushBeam(n *node) {
	for i, input := range n.inputs {
		if !r.cells[input.id].live {
			continue
		}
		for k, delta := range r.delta(input) {
			if s, factor, plane := r.beamPartial(n, i, k); delta != 0 {
				n.beam.Add(r.delta(n), s, factor*delta, plane)
			}
		}
	}
}

func (r *run) pullBeam(n *node) {
	for i, input := range n.inputs {
		delta := r.delta(input)
		for k := range delta {
			s, factor, plane := r.beamPartial(n, i, k)
			delta[k] += factor * n.beam.Dot(r.delta(n), s, plane)
		}
	}
}

// A Lamp tells what further light in a beam would do to the fit, at a target's last Misfit.
type Lamp struct {
	instrument.Canvas
	t *target
	n *node
}

// LampOf returns that of the beam through which the data see some sources, in a target of a
// compiled model. It is nil unless that is the only one and a convolution's, and the data are pixels.
func LampOf(of any, sources string) (lamp *Lamp) {
	t, ok := of.(*target)
	if !ok || t.m.Data != Pixels {
		return nil
	}
	for _, n := range t.m.misfit {
		if n.beam == nil || n.beam.Sources != sources {
			continue
		} else if lamp != nil || !n.beam.Blurs {
			return nil
		}
		lamp = &Lamp{n.beam.Canvas, t, n}
	}
	return lamp
}

// Factors returns the light that a source of unit flux has, at each pixel.
func (l *Lamp) Factors() []float64 {
	l.t.eval(planFor(l.n.beam.factor).without(l.t.m.misfit), false)
	return l.t.value(l.n.beam.factor)
}

// Scores returns the derivative of the log likelihood by the light in each pixel, as it would be
// after a step in z if the model were linear.
func (l *Lamp) Scores(step []float64) []float64 {
	scores, rows := make([]float64, l.n.size), make([]float64, l.t.Rows())
	l.t.pullEnergy(l.t.m.fit)
	dense.Scale(scores, -1, l.t.delta(l.n))
	l.t.Push(rows, step)
	l.t.Pull(make([]float64, len(step)), rows)
	dense.Sub(scores, scores, l.t.delta(l.n))
	return scores
}

// Push is that of [models.Curved], for further light in place of a step in z.
func (l *Lamp) Push(dst, light []float64) {
	l.t.curve()
	l.t.begin()
	copy(l.t.delta(l.n), light)
	l.t.pushRows(dst)
}

// FluxesOf names the fluxes of the point sources whose fluxes or offsets a quantity holds, or returns "".
func (m *Model) FluxesOf(quantity string) string {
	for _, beam := range m.Beams {
		if quantity == beam.Sources || quantity == beam.Sources+OffsetX || quantity == beam.Sources+OffsetY {
			return beam.Sources
		}
	}
	return ""
}

// Quantile returns the function of z[k] that is number k of a vector of values, for a scalar or a member of a group.
func (m *Model) Quantile(k int) func(z float64) float64 { return m.laws[k].Law.Quantile }

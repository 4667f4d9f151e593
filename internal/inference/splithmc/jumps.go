package splithmc

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// With several modes a chain's state includes a label: the mode whose proposal it follows.
// Its target is the posterior times that mode's responsibility for the point. As in a mixture
// model these add up to 1, so the marginal of the point is the posterior.

// labelEnergy returns minus the logarithm of the responsibility of p's mode.
func (c *chain) labelEnergy(p *position) float64 {
	if len(c.proposals) == 1 {
		return 0
	}
	c.responsibilities(c.shares, c.pull, &p.at)
	return -math.Log(c.shares[p.mode])
}

// pick draws an index in proportion to the proposals' shares.
func (c *chain) pick(total float64) int {
	return chains.Pick(c.rng, len(c.shares), total, func(k int) float64 { return c.shares[k] })
}

// relabel draws the proposal given the scalars and the fields of the chain, and
// completes its position from those.
func (c *chain) relabel() {
	p := c.now
	if len(c.proposals) > 1 {
		c.responsibilities(c.shares, c.pull, &p.at)
		p.mode = c.pick(1)
	}
	g := c.proposals[p.mode]
	g.coordinates(p.t, p.at.Global)
	p.prior = g.scalars(p.at.Global, p.t)
	c.centre(p)
	dense.Sub(p.x, p.fields, p.centre)
	c.evaluate(p, pixelwise.Value)
}

// redraw proposes a scalar from its prior at fixed fields. That crosses any
// barrier, so it finds the shallow modes that have no proposal.
func (c *chain) redraw() {
	if scalars := c.model.Scalars; len(scalars) > 0 {
		p, j := c.trial, c.rng.IntN(len(scalars))
		copy(p.at.Global, c.now.at.Global)
		copy(p.fields, c.now.fields)
		p.at.Global[j] = scalars[j].Mean + scalars[j].SD*c.rng.NormFloat64()
		c.kernel.Eval(&c.terms, &p.at, pixelwise.Value)
		if _, accepted := chains.Accept(c.rng, c.terms.Energy-c.now.misfit+c.labelEnergy(c.now)); accepted {
			copy(c.now.at.Global, p.at.Global)
		}
	}
	c.relabel()
}

// jump proposes the corresponding point in another mode. The fields' offset x is drawn
// afresh, or else kept, with the sign by which the two modes' fields agree.
func (c *chain) jump(fresh bool) {
	// A mode is proposed more often than its free energy, which is rough, suggests.
	total := 0.0
	for k, g := range c.proposals {
		c.shares[k] = math.Exp(-g.height / 2)
		total += c.shares[k]
	}
	now, p := c.now, c.trial
	own := c.shares[now.mode]
	c.shares[now.mode] = 0
	p.mode = c.pick(total - own)
	if p.mode == now.mode {
		return
	}
	from, to, other := c.proposals[now.mode], c.proposals[p.mode], c.shares[p.mode]
	rise := math.Log(other / (total - own) * (total - other) / own)
	for k, t := range now.t {
		stretch := to.sd[k] / from.sd[k]
		p.t[k] = to.home[k] + math.Copysign(stretch, c.rng.Float64()-0.5)*(t-from.home[k])
		rise -= math.Log(stretch)
	}
	n := c.model.Pixels()
	if fresh {
		to.c.Draw(p.x, c.rng)
		rise += c.drawRatio(p) - c.drawRatio(now)
	} else {
		for f, plane := range from.base.Local {
			dense.Scale(p.x[f*n:][:n], math.Copysign(1, dense.Dot(plane, to.base.Local[f])), now.x[f*n:][:n])
		}
	}
	c.metropolis(rise + c.slideTo(p) - now.slideEnergy())
}

// drawRatio returns ln N(x; 0, C) − ln N(x; 0, A).
func (c *chain) drawRatio(p *position) float64 {
	g := c.proposals[p.mode]
	clear(c.force)
	pixelwise.AddProduct(c.force, 1, g.base.Lambda, p.x, c.scratch)
	return (g.c.LogDet() - dense.Dot(p.x, c.force)) / 2
}

package splithmc

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// With several modes a chain's state includes the guide that it follows. Its target
// is the posterior times that guide's claim on the point, and the claims add up to 1.

// claimEnergy returns minus the logarithm of the claim of p's guide.
func (c *chain) claimEnergy(p *position) float64 {
	if len(c.guides) == 1 {
		return 0
	}
	c.claims(c.shares, c.pull, &p.at)
	return -math.Log(c.shares[p.mode])
}

// pick draws an index in proportion to the guides' shares.
func (c *chain) pick(total float64) int {
	level := total * c.rng.Float64()
	for k := range c.guides[1:] {
		if level -= c.shares[k]; level < 0 {
			return k
		}
	}
	return len(c.guides) - 1
}

// relabel draws the guide given the scalars and the fields of the chain, and
// completes its position from those.
func (c *chain) relabel() {
	p := c.now
	if len(c.guides) > 1 {
		c.claims(c.shares, c.pull, &p.at)
		p.mode = c.pick(1)
	}
	g := c.guides[p.mode]
	g.coordinates(p.t, p.at.Global)
	p.prior = g.scalars(p.at.Global, p.t)
	c.centre(p)
	dense.Sub(p.x, p.fields, p.centre)
	c.evaluate(p, pixelwise.Value)
}

// redraw proposes a scalar from its prior at fixed fields. That crosses any
// barrier, so it finds the shallow modes that have no guide.
func (c *chain) redraw() {
	if scalars := c.model.Scalars; len(scalars) > 0 {
		p, j := c.trial, c.rng.IntN(len(scalars))
		copy(p.at.Global, c.now.at.Global)
		copy(p.fields, c.now.fields)
		p.at.Global[j] = scalars[j].Mean + scalars[j].SD*c.rng.NormFloat64()
		c.kernel.Eval(&c.terms, &p.at, pixelwise.Value)
		if _, accepted := c.accept(c.terms.Energy - c.now.misfit + c.claimEnergy(c.now)); accepted {
			copy(c.now.at.Global, p.at.Global)
		}
	}
	c.relabel()
}

// jump proposes the like place in another mode. The fields' offset x is drawn
// afresh, or else kept, with the sign by which the two modes' fields agree.
func (c *chain) jump(fresh bool) {
	// A mode is proposed more often than its free energy, which is rough, suggests.
	total := 0.0
	for k, g := range c.guides {
		c.shares[k] = math.Exp(-g.height / 2)
		total += c.shares[k]
	}
	now, p := c.now, c.trial
	own := c.shares[now.mode]
	c.shares[now.mode] = 0
	if p.mode = c.pick(total - own); p.mode == now.mode {
		return
	}
	from, to, other := c.guides[now.mode], c.guides[p.mode], c.shares[p.mode]
	rise := math.Log(other / (total - own) * (total - other) / own)
	for k, t := range now.t {
		stretch := to.sd[k] / from.sd[k]
		p.t[k] = to.home[k] + math.Copysign(stretch, c.rng.Float64()-0.5)*(t-from.home[k])
		rise -= math.Log(stretch)
	}
	if n := c.model.Pixels(); fresh {
		to.c.Draw(p.x, c.rng)
		rise += c.drawRatio(p) - c.drawRatio(now)
	} else {
		for f, plane := range from.base.Local {
			dense.Scale(p.x[f*n:][:n], math.Copysign(1, dense.Dot(plane, to.base.Local[f])), now.x[f*n:][:n])
		}
	}
	if _, accepted := c.accept(rise + c.slideTo(p) - now.slideEnergy()); accepted {
		c.now, c.trial = c.trial, c.now
	}
}

// drawRatio returns ln N(x; 0, C) − ln N(x; 0, A).
func (c *chain) drawRatio(p *position) float64 {
	g := c.guides[p.mode]
	clear(c.force)
	pixelwise.AddProduct(c.force, 1, g.base.Lambda, p.x, c.scratch)
	return (g.c.LogDet() - dense.Dot(p.x, c.force)) / 2
}

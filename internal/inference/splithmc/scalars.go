package splithmc

import (
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// sliceWidth is the width of a slice sampler's bracket, in standard deviations.
	// It is wide enough to need no stepping out.
	sliceWidth = 8
	maxShrinks = 60
)

// locate sets the scalars and the fields of p from its t and x.
func (c *chain) locate(p *position) {
	p.prior = c.proposals[p.mode].scalars(p.at.Global, p.t)
	c.centre(p)
	dense.Add(p.fields, p.centre, p.x)
}

// centre sets the centre of p, and its dual, from its scalars. The proposal's is a sum
// over axes, which is cheap but misses how the scalars interact. Where the fields
// only add to the response, a Newton step gives the exact one, and long sweeps take that.
func (c *chain) centre(p *position) {
	g := c.proposals[p.mode]
	if !c.additive || c.sweeps <= c.patience {
		g.centre(p.both, p.t)
		return
	}
	c.kernel.Eval(&c.terms, &pixelwise.State{Global: p.at.Global, Local: g.base.Local}, pixelwise.Gradient)
	for f, plane := range c.terms.Local {
		copy(c.force[f*len(plane):], plane)
	}
	dense.Add(c.force, c.force, g.base.Dual)
	g.c.Solve(c.kicks, c.forces)
	dense.Sub(p.centre, g.base.Value, c.kick)
	dense.Sub(p.dual, g.base.Dual, c.force)
	pixelwise.AddProduct(p.dual, 1, g.base.Lambda, c.kick, c.scratch)
}

// slideTo completes p from its t and x, and returns its energy less ½xᵀA⁻¹x.
func (c *chain) slideTo(p *position) float64 {
	c.locate(p)
	c.evaluate(p, pixelwise.Value)
	return p.slideEnergy()
}

func (p *position) slideEnergy() float64 {
	return p.misfit + p.prior + dense.Dot(p.centre, p.dual)/2 + dense.Dot(p.x, p.dual)
}

// slide draws t[k] at fixed x by slice sampling: the fields follow the ridge. That
// is a shift for each t, so its Jacobian is 1.
func (c *chain) slide(k int) {
	level := c.now.slideEnergy() + c.rng.ExpFloat64()
	here, width := c.now.t[k], sliceWidth*c.proposals[c.now.mode].spread[k]
	lo := here - width*c.rng.Float64()
	hi := lo + width
	copy(c.trial.t, c.now.t)
	copy(c.trial.x, c.now.x)
	for range maxShrinks {
		t := lo + (hi-lo)*c.rng.Float64()
		c.trial.t[k] = t
		switch {
		case c.slideTo(c.trial) < level:
			c.now, c.trial = c.trial, c.now
			return
		case t < here:
			lo = t
		default:
			hi = t
		}
	}
}

// flip proposes the other sign of a gain at fixed x.
func (c *chain) flip(k int) {
	copy(c.trial.t, c.now.t)
	copy(c.trial.x, c.now.x)
	c.trial.t[k] = -c.now.t[k]
	c.metropolis(c.slideTo(c.trial) - c.now.slideEnergy())
}

// nudge is a Metropolis step in t[k] at fixed fields. It does the work where the
// data are weak, and the fields say more about x than about the scalars.
func (c *chain) nudge(k int, tune bool) {
	p := c.trial
	copy(p.t, c.now.t)
	copy(p.fields, c.now.fields)
	p.t[k] += c.strides[k].size * c.rng.NormFloat64()
	p.prior = c.proposals[p.mode].scalars(p.at.Global, p.t)
	c.evaluate(p, pixelwise.Value)
	chance, accepted := chains.Accept(c.rng, p.misfit+p.prior-c.now.misfit-c.now.prior)
	if accepted {
		c.centre(p)
		dense.Sub(p.x, p.fields, p.centre)
		c.now, c.trial = c.trial, c.now
	}
	if tune {
		c.strides[k].update(chance)
	}
}

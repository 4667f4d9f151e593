package splithmc

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// quarterTurn is the time in which a Gaussian forgets where it was.
	quarterTurn = math.Pi / 2
	maxStep     = 1.2 * quarterTurn
	maxLeaps    = 64
	// A long trajectory lasts up to longTurns quarter turns, and maxLongLeaps steps.
	longTurns    = 8
	maxLongLeaps = 128
	// One trajectory in cautiousEvery takes a quarter of the step, so that a chain
	// can enter and leave places that are stiffer than C expects.
	cautiousEvery = 10
)

// A hamiltonian is the workspace of the moves of the fields.
type hamiltonian struct {
	step, longStep                 tuner
	velocity, force, kick, scratch []float64
	kicks, forces                  [][]float64
	// speed and pull are the velocity of t and the force against it.
	speed, pull []float64
	// byCentre is the derivative of the energy by the centre and by its dual.
	byCentre []float64
}

func newHamiltonian(scalars, width int) hamiltonian {
	v := pixelwise.Planes(4, width)
	return hamiltonian{
		speed: make([]float64, scalars), pull: make([]float64, scalars), byCentre: make([]float64, 2*width),
		velocity: v[0], force: v[1], kick: v[2], scratch: v[3], forces: v[1:2], kicks: v[2:3],
	}
}

// moveFields is Hamiltonian Monte Carlo at fixed scalars, with C⁻¹ as the mass.
// The energy is split into ½xᵀC⁻¹x, whose flow is a rotation and is taken exactly,
// and the small remainder Φ, which gives kicks. So a nearly Gaussian field takes
// one or two steps however many pixels it has, and A⁻¹ is never needed. Φ counts
// with a weight, which is 1 for the posterior.
func (c *chain) moveFields(weight float64, tune bool) (diverged bool) {
	size := c.step.size
	if c.rng.IntN(cautiousEvery) == 0 {
		size /= 4
	}
	duration := quarterTurn * (0.8 + 0.4*c.rng.Float64())
	leaps := min(maxLeaps, int(math.Ceil(duration/size)))
	step := min(size, duration/float64(leaps))

	p := c.trial
	copy(p.t, c.now.t)
	copy(p.x, c.now.x)
	copy(p.both, c.now.both)
	copy(p.at.Global, c.now.at.Global)
	p.prior = c.now.prior
	c.proposals[p.mode].c.Draw(c.velocity, c.rng)

	rise := -weight * c.remainder(c.now)
	c.rotate(p, step/2)
	for leap := 1; leap <= leaps && rise < math.Inf(1); leap++ {
		rise += c.push(p, weight*step)
		if leap < leaps {
			c.rotate(p, step)
		}
	}
	c.rotate(p, step/2)
	c.evaluate(p, pixelwise.Value)
	rise += weight * c.remainder(p)

	chance := c.metropolis(rise)
	if tune && size == c.step.size {
		c.step.update(chance)
	}
	return !(rise < chains.Divergence)
}

// moveAll is a long trajectory of the scalars and the fields together. It follows
// ridges that the proposal does not know, as where two fields trade off in every pixel.
func (c *chain) moveAll(tune bool) (diverged bool) {
	step := c.longStep.size * math.Exp(-c.rng.ExpFloat64()/2)
	leaps := 1 + c.rng.IntN(min(maxLongLeaps, int(longTurns*quarterTurn/c.longStep.size)))
	p, g := c.trial, c.proposals[c.now.mode]
	copy(p.t, c.now.t)
	copy(p.x, c.now.x)
	g.c.Draw(c.velocity, c.rng)
	dense.Normal(c.speed, c.rng)
	energy := func(p *position) float64 {
		return c.remainder(p) + p.prior + (dense.Dot(p.centre, p.dual)+dense.Dot(c.speed, c.speed))/2
	}
	drift := func(time float64) {
		c.rotate(p, time)
		for k, speed := range c.speed {
			p.t[k] += time * speed * g.spread[k]
		}
		c.locate(p)
	}
	rise := -energy(c.now)
	drift(step / 2)
	for leap := 1; leap <= leaps && rise < math.Inf(1); leap++ {
		rise += c.push(p, step)
		width := len(p.x)
		for f, plane := range c.terms.Local {
			dense.Add(c.byCentre[f*len(plane):][:len(plane)], plane, p.dual[f*len(plane):][:len(plane)])
		}
		copy(c.byCentre[width:], p.x)
		g.pullBack(c.pull, p, c.terms.Global, c.byCentre)
		for k, pull := range c.pull {
			c.speed[k] -= step * pull * g.spread[k]
		}
		if leap < leaps {
			drift(step)
		}
	}
	drift(step / 2)
	c.evaluate(p, pixelwise.Value)
	rise += energy(p)
	chance := c.metropolis(rise)
	if tune {
		c.longStep.update(chance)
	}
	return !(rise < chains.Divergence)
}

// remainder returns Φ = misfit + xᵀA⁻¹·centre − ½xᵀΛx.
func (c *chain) remainder(p *position) float64 {
	copy(c.force, p.dual)
	pixelwise.AddProduct(c.force, -0.5, c.proposals[p.mode].base.Lambda, p.x, c.scratch)
	return p.misfit + dense.Dot(p.x, c.force)
}

func (c *chain) rotate(p *position, angle float64) {
	sin, cos := math.Sincos(angle)
	dense.Scale(c.scratch, -sin, p.x)
	dense.Scale(p.x, cos, p.x)
	dense.Axpy(p.x, sin, c.velocity)
	dense.AddScaled(c.velocity, c.scratch, cos, c.velocity)
	dense.Add(p.fields, p.centre, p.x)
}

// push changes the velocity by −step·C∇Φ, and returns the change in kinetic energy.
func (c *chain) push(p *position, step float64) float64 {
	c.evaluate(p, pixelwise.Gradient)
	n := c.model.Pixels()
	for f, plane := range c.terms.Local {
		dense.Add(c.force[f*n:(f+1)*n], plane, p.dual[f*n:(f+1)*n])
	}
	pixelwise.AddProduct(c.force, -1, c.proposals[p.mode].base.Lambda, p.x, c.scratch)
	c.proposals[p.mode].c.Solve(c.kicks, c.forces)
	change := step * (step*dense.Dot(c.force, c.kick)/2 - dense.Dot(c.force, c.velocity))
	dense.Axpy(c.velocity, -step, c.kick)
	return change
}

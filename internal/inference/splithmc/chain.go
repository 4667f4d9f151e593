package splithmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A position is a point of a chain: the scalars at t, and the fields centre + x.
type position struct {
	t, x []float64
	// mode is the index of the proposal to which they refer.
	mode int
	// both is the centre at t followed by its dual, A⁻¹ times the centre.
	both, centre, dual []float64
	// at holds the scalars and, as its planes, fields.
	at     pixelwise.State
	fields []float64
	// misfit is the negative log-likelihood plus the energy of the label, and prior the energy of t.
	misfit, prior float64
}

func newPosition(m *pixelwise.Model) *position {
	width := len(m.Fields) * m.Pixels()
	p := &position{t: make([]float64, len(m.Scalars)), x: make([]float64, width), both: make([]float64, 2*width), fields: make([]float64, width)}
	p.centre, p.dual = p.both[:width], p.both[width:]
	p.at = pixelwise.State{Global: make([]float64, len(m.Scalars)), Local: pixelwise.Split(p.fields, m.Pixels())}
	return p
}

// A chain alternates moves of the fields with moves of the scalars.
type chain struct {
	*modeProposals
	rng        *rand.Rand
	now, trial *position
	terms      pixelwise.Terms
	hamiltonian
	absorber
	// strides[k] tunes the steps in t[k] at fixed fields.
	strides []tuner
	// shares has an entry for each proposal.
	shares []float64
	// sweeps counts those after the warm-up. From patience on, they are long.
	sweeps, patience, warmup int
	// responses holds views of a caller's values.
	responses [][]float64
}

func newChain(a *modeProposals, settings chains.Settings) *chain {
	m := a.model
	return &chain{
		modeProposals: a, patience: 2 * settings.Draws, warmup: settings.Warmup,
		now: newPosition(m), trial: newPosition(m), hamiltonian: newHamiltonian(len(m.Scalars), len(m.Fields)*m.Pixels()),
		absorber: newAbsorber(m.Pixels()),
		terms:    pixelwise.Terms{Pixel: make([]float64, m.Pixels()), Global: make([]float64, len(m.Scalars)), Local: pixelwise.Planes(len(m.Fields), m.Pixels())},
		strides:  make([]tuner, len(m.Scalars)), responses: make([][]float64, len(m.Likelihood.Responses())),
	}
}

// start puts chain index of count at its start. The chains are spread over the
// inner half of each path, about two standard deviations each way, and over both
// signs of a gain and all modes that have weight.
func (c *chain) start(index, count int, rng *rand.Rand) {
	c.rng, c.sweeps, c.shares = rng, 0, slices.Grow(c.shares[:0], len(c.proposals))[:len(c.proposals)]
	c.now.mode = index % c.starts()
	c.trial.mode = c.now.mode
	g := c.proposals[c.now.mode]
	c.step = tuner{size: 1, target: 0.85, limit: maxStep}
	for k, p := range g.paths {
		c.now.t[k] = g.home[k]
		if len(c.proposals) > 1 {
			c.now.t[k] += g.sd[k] * rng.NormFloat64()
		} else if len(p.Segments) > 0 {
			lo, hi := p.Segments[index%len(p.Segments)].Span()
			c.now.t[k] = lo + (hi-lo)*(0.25+0.5*(float64((index+k)%count)+rng.Float64())/float64(count))
		}
		c.strides[k] = tuner{size: 0.1 * g.spread[k], target: 0.44, limit: 10 * g.spread[k]}
	}
	g.c.Draw(c.now.x, rng)
	c.slideTo(c.now)
	// A draw from C can land where the likelihood overflows or is nearly a wall.
	for range 20 {
		before := c.now.misfit
		copy(c.trial.t, c.now.t)
		dense.Scale(c.trial.x, 0.5, c.now.x)
		c.slideTo(c.trial)
		if before-c.trial.misfit < 2*float64(len(c.now.x)) {
			break
		}
		c.now, c.trial = c.trial, c.now
	}
}

// Warm runs sweeps in which the step sizes adapt.
func (c *chain) Warm(ctx context.Context, sweeps int) {
	for range sweeps {
		if ctx.Err() != nil {
			return
		}
		c.sweep(true)
	}
}

// Next runs one sweep.
func (c *chain) Next(values []float64) (diverged bool) {
	c.sweeps++
	if c.sweeps == c.patience+1 {
		// The run has been doubled twice, so the short moves are not enough.
		c.longStep = tuner{size: c.step.size / 2, target: 0.85, limit: maxStep / 2}
		c.relabel()
		for range c.warmup {
			c.sweep(true)
		}
	}
	diverged = c.sweep(false)
	theta := values[:copy(values, c.now.at.Global)]
	copy(values[len(theta):], c.now.fields)
	if c.model.HasFurther() {
		c.model.Derive(values)
		return diverged
	}
	n, responses := c.model.Pixels(), values[len(theta)+len(c.now.fields):]
	for r := range c.responses {
		c.responses[r] = responses[r*n : (r+1)*n]
	}
	c.model.Likelihood.Respond(c.responses, theta, c.now.at.Local)
	return diverged
}

func (c *chain) sweep(tune bool) (diverged bool) {
	c.trial.mode = c.now.mode
	diverged = c.moveFields(1, tune)
	if c.sweeps > c.patience && !c.additive {
		diverged = c.moveAll(tune) && diverged
	}
	for k, p := range c.proposals[c.now.mode].paths {
		c.slide(k)
		c.nudge(k, tune)
		c.slide(k)
		if len(p.Segments) > 1 {
			c.flip(k)
		}
	}
	if 2*c.sweeps > c.patience && !c.additive && c.factors != nil {
		c.absorb()
	}
	if len(c.proposals) > 1 && c.complete {
		c.jump(false)
		c.jump(true)
	}
	if len(c.proposals) > 1 || c.folded {
		c.redraw()
	}
	return diverged
}

// evaluate sets the misfit of p, which is +Inf where it has no finite value.
func (c *chain) evaluate(p *position, order pixelwise.Order) {
	c.kernel.Eval(&c.terms, &p.at, order)
	p.misfit = c.terms.Energy
	if order == pixelwise.Value {
		p.misfit += c.labelEnergy(p)
	}
	if math.IsNaN(p.misfit) {
		p.misfit = math.Inf(1)
	}
}

// metropolis moves to the trial position with the probability that a rise in energy gives, and returns that.
func (c *chain) metropolis(rise float64) float64 {
	chance, accepted := chains.Accept(c.rng, rise)
	if accepted {
		c.now, c.trial = c.trial, c.now
	}
	return chance
}

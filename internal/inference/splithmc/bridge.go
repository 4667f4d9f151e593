package splithmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// The spreads t of an indexed model set the prior of all else, which must therefore change
// with them. Given t, the posterior is N(x; 0, C)·exp(−Φ). A tempered transition (Neal, 1996)
// takes the weight of Φ down to 0, where t can change and x be drawn afresh, and up again.

// mostRungs bounds the intermediate weights, the rungs of the ladder of temperatures.
const mostRungs = 32

// A conditional is the proposal for the posterior given one value of t.
type conditional struct {
	*modeProposals
	workspace *grouped.Workspace
	t         []float64
	// energy is that of t where Φ has no weight.
	energy float64
}

func newConditional(g *grouped.Model) (*conditional, error) {
	t := make([]float64, g.Held())
	w, err := g.NewWorkspace(t)
	if err != nil {
		return nil, err
	}
	a := &modeProposals{model: w.Model, kernel: w.Likelihood.NewKernel(pixelwise.Form{}), proposals: []*proposal{{model: w.Model}}}
	return &conditional{modeProposals: a, workspace: w, t: t}, nil
}

// A crossing is what the chains of one run share.
type crossing struct {
	ctx    context.Context
	model  *grouped.Model
	data   []float64
	spread grouped.Spread
	// anchor is the start of every fit, so that each t has one proposal.
	anchor *grouped.Node
	spare  *conditional
}

// move fits the proposal at t, and reports whether there is one.
func (c *crossing) move(s *conditional, t []float64) bool {
	fit, err := s.workspace.Fit(c.ctx, c.data, t, c.anchor, looseLimits)
	if err != nil || !fit.Outcome.Usable() {
		return false
	}
	copy(s.t, t)
	fit.C.Reconcile(fit.At.Value, fit.At.Dual)
	s.proposals[0].c, s.proposals[0].base = fit.C, fit.At
	s.energy = fit.Energy + (dense.Dot(fit.At.Value, fit.At.Dual)+fit.C.LogDet())/2
	return true
}

type distribution interface {
	distmv.Rander
	distmv.LogProber
}

// A bridged chain is a [chain] without scalars, which moves from one conditional to another.
type bridged struct {
	*chain
	shared *crossing
	here   *conditional
	// near is about the posterior of t, and far about its prior.
	near, far distribution
	rungs     int
	// saved is the position before a crossing, and planes holds the chain's own values.
	saved  *position
	planes []float64
}

func (c *crossing) newChain(here *conditional, settings chains.Settings, rng *rand.Rand) *bridged {
	m := here.model
	b := &bridged{chain: newChain(here.modeProposals, settings), shared: c, here: here, saved: newPosition(m), planes: make([]float64, m.Layout().Size())}
	if k := len(here.t); k == 0 {
		c.move(here, nil)
	} else {
		const freedom = 4
		var scale mat.SymDense
		scale.SymOuterK(1, c.spread.Root)
		mean := c.spread.Mean.RawVector().Data
		b.far, _ = distmv.NewStudentsT(make([]float64, k), mat.NewDiagDense(k, slices.Repeat([]float64{1}, k)), freedom, rng)
		if near, ok := distmv.NewStudentsT(mean, &scale, freedom, rng); ok {
			b.near = near
		} else {
			b.near = b.far
		}
		if !c.move(here, b.near.Rand(nil)) {
			c.move(here, mean)
		}
	}
	if c.ctx.Err() == nil {
		b.start(0, 1, rng)
	}
	return b
}

func (b *bridged) Warm(ctx context.Context, sweeps int) {
	b.chain.Warm(ctx, sweeps/2)
	if ctx.Err() != nil {
		return
	}
	b.rungs = b.countRungs()
	for k := sweeps / 2; k < sweeps && ctx.Err() == nil; k++ {
		b.cross()
		b.sweep(true)
	}
}

// countRungs measures how much higher Φ is under the Gaussian than under the posterior.
// A crossing wastes that, divided by the rungs.
func (b *bridged) countRungs() int {
	const probes, perUnit = 21, 2
	gaps := make([]float64, probes)
	for k := range gaps {
		b.sweep(true)
		b.proposals[0].c.Draw(b.trial.x, b.rng)
		b.slideTo(b.trial)
		gaps[k] = b.remainder(b.trial) - b.remainder(b.now)
	}
	slices.Sort(gaps)
	return 1 + max(0, int(min(mostRungs-1, perUnit*gaps[probes/2])))
}

func (b *bridged) Next(values []float64) (diverged bool) {
	lost := b.cross()
	diverged = b.chain.Next(b.planes)
	b.here.workspace.Gather(values, b.planes, true)
	b.shared.model.Finish(values, b.rng)
	return diverged || lost
}

// propose returns a new t, and the logarithm of Hastings's factor.
func (b *bridged) propose() (t []float64, hastings float64) {
	const farShare, walkShare = 0.05, 0.25
	from, u := b.near, b.rng.Float64()
	if u < farShare {
		from = b.far
	} else if u < farShare+walkShare {
		k := len(b.here.t)
		var step mat.VecDense
		step.MulVec(b.shared.spread.Root, mat.NewVecDense(k, dense.Normal(make([]float64, k), b.rng)))
		t = step.RawVector().Data
		dense.AddScaled(t, b.here.t, 4*b.rng.Float64()/math.Sqrt(float64(k)), t)
		return t, 0
	}
	t = from.Rand(nil)
	return t, from.LogProb(b.here.t) - from.LogProb(t)
}

// cross proposes a new t. It reports a t near the posterior that has no proposal, and so cannot be reached.
func (b *bridged) cross() (lost bool) {
	if len(b.here.t) == 0 {
		return false
	}
	there := b.shared.spare
	t, hastings := b.propose()
	if !b.shared.move(there, t) {
		const remote = 10
		return b.near.LogProb(t) > b.near.LogProb(b.here.t)-remote
	}
	b.saved.adopt(b.now)
	share, work := 1/float64(b.rungs), there.energy-b.here.energy-hastings
	work -= share * b.remainder(b.now)
	for k := b.rungs - 1; k > 0; k-- {
		b.moveFields(share*float64(k), false)
		work -= share * b.remainder(b.now)
	}
	b.modeProposals = there.modeProposals
	b.proposals[0].c.Draw(b.now.x, b.rng)
	b.slideTo(b.now)
	work += share * b.remainder(b.now)
	for k := 1; k < b.rungs; k++ {
		b.moveFields(share*float64(k), false)
		work += share * b.remainder(b.now)
	}
	if _, accepted := chains.Accept(b.rng, work); accepted {
		*b.here, *there = *there, *b.here
	} else {
		b.now.adopt(b.saved)
	}
	b.modeProposals = b.here.modeProposals
	return false
}

// adopt copies a position that has no scalars.
func (p *position) adopt(other *position) {
	copy(p.x, other.x)
	copy(p.both, other.both)
	copy(p.fields, other.fields)
	p.misfit = other.misfit
}

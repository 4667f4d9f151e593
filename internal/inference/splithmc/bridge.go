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

// mostRungs bounds the weights on the way.
const mostRungs = 32

// A station is the guide at one value of t.
type station struct {
	*atlas
	workspace *grouped.Workspace
	t         []float64
	// energy is that of t where Φ has no weight.
	energy float64
}

func newStation(g *grouped.Model) (*station, error) {
	t := make([]float64, g.Held())
	w, err := g.NewWorkspace(t)
	if err != nil {
		return nil, err
	}
	a := &atlas{model: w.Model, kernel: w.Likelihood.NewKernel(pixelwise.Form{}), guides: []*guide{{model: w.Model}}}
	return &station{atlas: a, workspace: w, t: t}, nil
}

// A crossing is what the chains of one run share.
type crossing struct {
	ctx    context.Context
	model  *grouped.Model
	data   []float64
	spread grouped.Spread
	// anchor is the node from which every guide is fitted, so that each t has one guide.
	anchor *grouped.Node
	spare  *station
}

// move fits the guide at t, and reports whether there is one.
func (c *crossing) move(s *station, t []float64) bool {
	node, err := s.workspace.Fit(c.ctx, c.data, t, c.anchor, guideLimits)
	if err != nil || !node.Outcome.Usable() {
		return false
	}
	copy(s.t, t)
	node.C.Reconcile(node.At.Value, node.At.Dual)
	s.guides[0].c, s.guides[0].base = node.C, node.At
	s.energy = node.Energy + (dense.Dot(node.At.Value, node.At.Dual)+node.C.LogDet())/2
	return true
}

type proposal interface {
	distmv.Rander
	distmv.LogProber
}

// A bridged chain is a [chain] without scalars, which crosses from station to station.
type bridged struct {
	*chain
	shared *crossing
	here   *station
	// near is about the posterior of t, and far about its prior.
	near, far proposal
	rungs     int
	// saved is the position before a crossing, and planes holds the chain's own values.
	saved  *position
	planes []float64
}

func (c *crossing) newChain(here *station, settings chains.Settings, rng *rand.Rand) chains.Chain {
	m := here.model
	b := &bridged{chain: newChain(here.atlas, settings), shared: c, here: here, saved: newPosition(m), planes: make([]float64, m.Layout().Size())}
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
	if b.chain.Warm(ctx, sweeps/2); ctx.Err() != nil {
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
		b.guides[0].c.Draw(b.trial.x, b.rng)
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

// cross proposes a new t. It reports a t near the posterior that has no guide, and so cannot be reached.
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
	for k := b.rungs - 1; ; k-- {
		if work -= share * b.remainder(b.now); k == 0 {
			break
		}
		b.moveFields(share*float64(k), false)
	}
	b.atlas = there.atlas
	b.guides[0].c.Draw(b.now.x, b.rng)
	b.slideTo(b.now)
	for k := 1; ; k++ {
		if work += share * b.remainder(b.now); k == b.rungs {
			break
		}
		b.moveFields(share*float64(k), false)
	}
	if _, accepted := b.accept(work); accepted {
		*b.here, *there = *there, *b.here
	} else {
		b.now.adopt(b.saved)
	}
	b.atlas = b.here.atlas
	return false
}

// adopt copies a position that has no scalars.
func (p *position) adopt(other *position) {
	copy(p.x, other.x)
	copy(p.both, other.both)
	copy(p.fields, other.fields)
	p.misfit = other.misfit
}

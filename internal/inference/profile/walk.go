package profile

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// maxNodes bounds the nodes of a path.
	maxNodes = 120
	// cutoff is the energy above the least at which a walk ends. What lies beyond
	// has a probability of about 1e-5.
	cutoff = 10
	// maxRise is the most that the energy may change in a step where it has weight.
	maxRise = 8
	// maxRetries bounds the halvings of a step whose fit fails.
	maxRetries = 8
)

// A Walker makes paths. It is not safe for concurrent use.
type Walker struct {
	// Solver has the scalars of the axis fixed.
	Solver *newton.Solver
	// Limits apply to the fit at each node.
	Limits newton.Limits
	// Refit moves the covariance too, so that each node is a Gibbs fit. Without
	// it all nodes share the first one's covariance, and cost no factorisation.
	Refit bool

	scaler         *scaler
	theta          []float64
	miss, weighted []float64
	// residual is the largest of a node.
	residual float64
	// failure is the outcome of a fit that cut the path short, if one did.
	failure *newton.Outcome
}

// NewWalker returns a walker that moves the fixed scalars.
func NewWalker(m *pixelwise.Model, fixed []int, limits newton.Limits, refit bool) *Walker {
	s := newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy, Fixed: fixed})
	return &Walker{
		Solver: s, Limits: limits, Refit: refit, scaler: newScaler(m), theta: make([]float64, len(m.Scalars)),
		miss: make([]float64, len(s.At.Point)), weighted: make([]float64, 2*len(m.Fields)*m.Pixels()),
	}
}

// Begin binds the data and starts the solver at the mean of a joint fit.
func (w *Walker) Begin(data []float64, joint *pixelwise.Gaussian) {
	s := w.Solver
	s.Bind(data)
	copy(w.theta, joint.Global)
	if len(s.Free()) == 0 {
		s.At.Adopt(joint)
		if s.Factorise() {
			return
		}
	}
	s.Start(w.theta)
}

// Walk fills the path along its axis, from the solver's iterate, which lies at t.
// The posterior's standard deviation in t is about sd. The outcome is that of the
// fit that cut the path short where it still had weight, if one did.
func (w *Walker) Walk(ctx context.Context, p *Path, t, sd float64) newton.Outcome {
	p.used, p.Segments, w.failure, w.residual = 0, p.Segments[:0], nil, 0
	p.first = w.segment(ctx, p, p.first[:0], t, sd, math.Inf(-1), math.Inf(1))
	if len(p.first) > 0 {
		p.Segments = append(p.Segments, p.first)
	}
	return w.outcome()
}

func (w *Walker) outcome() newton.Outcome {
	if w.failure != nil {
		return *w.failure
	}
	return newton.Outcome{Status: models.Converged, Residual: w.residual}
}

// segment walks both ways from the solver's iterate at t, no further than lo and hi.
func (w *Walker) segment(ctx context.Context, p *Path, s Segment, t, sd, lo, hi float64) Segment {
	if outcome := w.relax(ctx); !outcome.Status.OK() {
		// A second segment whose fit came close, but far up, has no weight.
		if !(outcome.Residual < 1 && outcome.Energy > p.Least()+5*cutoff) {
			w.fail(outcome)
		}
		return s
	}
	s = append(s, w.keep(p, t))
	s = w.extend(ctx, p, s, -sd, lo)
	slices.Reverse(s)
	s = w.extend(ctx, p, s, sd, hi)
	return w.refine(ctx, p, s)
}

// extend appends nodes beyond the last, until the energy is past the cutoff and
// rising. The steps follow its curvature, at about one standard deviation each.
func (w *Walker) extend(ctx context.Context, p *Path, s Segment, step, bound float64) Segment {
	outcome := newton.Outcome{Status: models.IterationLimit}
	for retries := 0; p.used < maxNodes && retries < maxRetries && ctx.Err() == nil; {
		last, least := s[len(s)-1], p.Least()
		if last.T == bound || (len(s) > 1 && last.Energy > least+cutoff && last.Energy > s[len(s)-2].Energy) {
			return s
		}
		step = math.Copysign(min(math.Abs(step), p.longestStep()), step)
		t := last.T + step
		if (bound-t)/step < 0.3 {
			t = bound
		}
		guess := newStencil(s[max(0, len(s)-3):], t)
		if outcome = w.solve(ctx, p, &guess, last, t); !outcome.Status.OK() || w.leapt(p, last, t, least, retries) {
			step, retries = step/2, retries+1
			continue
		}
		s, retries = append(s, w.keep(p, t)), 0
		step = nextStep(s, step)
	}
	if s[len(s)-1].Energy < p.Least()+cutoff/2 {
		if outcome.Status.OK() {
			outcome.Status = models.IterationLimit
		}
		w.fail(outcome)
	}
	return s
}

// leapt reports a step so long that the energy between its ends is unknown.
func (w *Walker) leapt(p *Path, last *Node, t, least float64, retries int) bool {
	rise := w.Solver.Energy() - p.LogJacobian(t) - last.Energy
	return rise > maxRise+2*(last.Energy-least) && retries < maxRetries/2
}

func nextStep(s Segment, step float64) float64 {
	const growth = 1.5
	if len(s) < 3 {
		return step
	}
	a, b, c := s[len(s)-3], s[len(s)-2], s[len(s)-1]
	curvature := 2 * ((c.Energy-b.Energy)/(c.T-b.T) - (b.Energy-a.Energy)/(b.T-a.T)) / (c.T - a.T)
	return math.Copysign(min(growth*math.Abs(step), max(math.Abs(step)/growth, 1.1/math.Sqrt(math.Abs(curvature)))), step)
}

// solve fits at t from a guess, or from a near node's covariance if the guess has none.
func (w *Walker) solve(ctx context.Context, p *Path, guess *Stencil, near *Node, t float64) newton.Outcome {
	s, q := w.Solver, w.Solver.At
	moving := q.Point
	if w.Refit {
		moving = q.Flat
	}
	clear(moving)
	guess.AddTo(moving, 0)
	if len(s.Free()) > 0 {
		// An extrapolated S need not keep its diagonal positive.
		copy(q.Global[len(w.theta):], near.Global[len(w.theta):])
	}
	for _, j := range s.Fixed {
		q.Global[j] = p.Value(j, t)
	}
	if w.Refit && !s.Factorise() {
		copy(q.Blocks, near.Blocks)
		if !s.Factorise() {
			return newton.Outcome{Status: models.Stalled}
		}
	}
	return w.relax(ctx)
}

// relax fits from the solver's iterate.
func (w *Walker) relax(ctx context.Context) newton.Outcome {
	if !w.Refit {
		return w.Solver.Follow(ctx, w.Limits)
	}
	outcome, err := w.Solver.Minimise(ctx, w.Limits)
	switch {
	case err != nil:
		outcome.Status = models.Failed
	case outcome.Status.OK():
		w.residual = max(w.residual, outcome.Residual)
	}
	return outcome
}

// keep copies the solver's iterate to a node of the path.
func (w *Walker) keep(p *Path, t float64) *Node {
	if p.used == len(p.pool) {
		p.pool = append(p.pool, &Node{Gaussian: p.model.NewGaussian(len(w.Solver.Free()))})
	}
	node := p.pool[p.used]
	p.used++
	copy(node.Flat, w.Solver.At.Flat)
	node.T, node.Energy, node.known = t, w.Solver.Energy()-p.LogJacobian(t), p.known(t)
	return node
}

func (w *Walker) fail(outcome newton.Outcome) {
	if w.failure == nil {
		w.failure = new(outcome)
	}
}

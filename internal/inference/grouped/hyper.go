package grouped

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/lattice"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

// G has no closed form in a scalar that shapes a field's prior. So those scalars t get
// a Gaussian q(t), and all else the best Gaussian at each t. With G(t) the least free
// energy there, q minimises ⟨G(t)⟩ less its entropy, and the average is a quadrature.
// With Laplace's Gaussians, G(t) is his estimate of −ln P(d, t).

const (
	// hyperTolerance is the least tolerance for q(t), each step of which costs a fit at
	// every node, and nodeTolerance that for those fits.
	hyperTolerance = 0.01
	nodeTolerance  = 1e-3
	// A step moves the mean at most maxStride, and widens q(t) at most maxWidening times.
	maxStride, maxWidening = 1.5, 3
	// ruleSlack is a rise in the energy that is put down to the quadrature.
	ruleSlack = 0.1
	// minShare is the shortest share of a step that is tried.
	minShare = 1.0 / 256
)

// A Spread is q(t), under which t = Mean + Root·ξ.
type Spread struct {
	Mean *mat.VecDense
	Root *mat.Dense
}

// A spread is q(t) with the fits at its nodes.
type spread struct {
	Spread
	nodes    []*Node
	energies []float64
	// energy is +Inf if a node has no usable fit.
	energy float64
}

type hyperFitter struct {
	model *Model
	// workspace serves the search for the mode.
	workspace *Workspace
	rule
	limits, nodeLimits newton.Limits

	data   []float64
	counts models.Counts
	// warning names the other modes of the rest, where they were last sought.
	warning string
}

func newHyperFitter(g *Model, w *Workspace, limits newton.Limits) *hyperFitter {
	f := &hyperFitter{model: g, workspace: w, rule: newRule(g.Held()), limits: limits, nodeLimits: limits}
	f.limits.Tolerance, f.nodeLimits.Tolerance = max(limits.Tolerance, hyperTolerance), max(limits.Tolerance, nodeTolerance)
	return f
}

// quiet keeps the steps of the fits at the nodes out of the trace.
func quiet(ctx context.Context) context.Context { return trace.With(ctx, func(trace.Step) {}) }

// node returns nil where there is no usable fit.
func (f *hyperFitter) node(ctx context.Context, t []float64, from *Node) *Node {
	node, err := f.model.Fit(quiet(ctx), f.data, t, from, f.nodeLimits)
	if err != nil {
		return nil
	}
	f.counts = f.counts.Plus(node.Counts)
	if !node.Outcome.Usable() {
		return nil
	}
	return node
}

func (f *hyperFitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	f.data, f.counts = data, models.Counts{}
	seeds, outcome, err := f.findModes(ctx)
	if err != nil || len(seeds) == 0 {
		return outcome.Result(f.counts), err
	}
	q, outcome := f.descend(ctx, seeds[0])
	result := outcome.Result(f.counts)
	if q.nodes != nil {
		p := NewPosterior(q.nodes, f.weights)
		p.smooth(q.Spread, f.points)
		result.Posterior, result.Warning = p, f.warning
	}
	return result, ctx.Err()
}

// findModes is [lattice.FindModes] in the fitter's workspace.
func (f *hyperFitter) findModes(ctx context.Context) ([]lattice.Seed, newton.Outcome, error) {
	fit := func(t []float64, from *Node) (*pixelwise.Gaussian, newton.Outcome, error) {
		node, err := f.workspace.Fit(quiet(ctx), f.data, t, from, f.nodeLimits)
		if err != nil {
			return nil, newton.Outcome{}, err
		}
		f.counts = f.counts.Plus(node.Counts)
		if from == nil {
			f.warning = node.Warning
		}
		if !node.Outcome.Usable() {
			return nil, node.Outcome, nil
		}
		kept := node.NewGaussian(0)
		copy(kept.Flat, node.At.Flat)
		return kept, node.Outcome, nil
	}
	solve := func(t []float64, from *pixelwise.Gaussian) (*pixelwise.Gaussian, newton.Outcome) {
		at, outcome, _ := fit(t, &Node{At: from}) // an error leaves no fit, which the search avoids
		return at, outcome
	}
	search := func(t []float64) ([]*pixelwise.Gaussian, newton.Outcome, error) {
		at, outcome, err := fit(t, nil)
		if at == nil {
			return nil, outcome, err
		}
		return []*pixelwise.Gaussian{at}, outcome, nil
	}
	return lattice.FindModes(ctx, solve, search, f.model.Held())
}

// evaluate fits the nodes of a Gaussian, each from its namesake in from or else from the centre.
func (f *hyperFitter) evaluate(ctx context.Context, mean *mat.VecDense, root *mat.Dense, from []*Node) spread {
	logDet, _ := mat.LogDet(root)
	q := spread{Spread: Spread{mean, root}, energy: -logDet - float64(mean.Len())*math.Log(2*math.Pi*math.E)/2}
	for k, xi := range f.points {
		var t mat.VecDense
		t.MulVec(root, mat.NewVecDense(len(xi), xi))
		t.AddVec(&t, mean)
		node := f.node(ctx, t.RawVector().Data, from[k%len(from)])
		if node == nil {
			return spread{energy: math.Inf(1)}
		}
		q.nodes, q.energies = append(q.nodes, node), append(q.energies, node.Outcome.Energy)
		q.energy += f.weights[k] * node.Outcome.Energy
	}
	return q
}

// descend follows the natural gradient from the Gaussian of a mode, or from a narrower
// one if a fit fails at a node of that.
func (f *hyperFitter) descend(ctx context.Context, mode lattice.Seed) (q spread, _ newton.Outcome) {
	k := len(mode.T)
	axes := mat.NewDense(k, k, slices.Concat(mode.Axes...))
	for width := 1.0; q.nodes == nil; width /= 10 {
		if width < minShare/10 {
			return q, newton.Outcome{Status: models.Overflow, Energy: math.Inf(1), Residual: math.Inf(1)}
		}
		var root mat.Dense
		root.Scale(width, axes.T())
		q = f.evaluate(ctx, mat.NewVecDense(k, mode.T), &root, []*Node{{At: mode.From}})
	}
	share, last := 1.0, math.Inf(1)
	for iteration := 1; ; iteration++ {
		residual, step := f.propose(q)
		trace.Report(ctx, trace.Step{Stage: "field settings", Energy: q.energy, Residual: residual})
		outcome := newton.Outcome{Status: models.IterationLimit, Energy: q.energy, Residual: residual}
		if residual <= f.limits.Tolerance {
			outcome.Status = models.Converged
			if k := slices.IndexFunc(q.nodes, func(n *Node) bool { return !n.Outcome.Status.OK() }); k >= 0 {
				outcome = q.nodes[k].Outcome
				outcome.Energy = q.energy
			}
			return q, outcome
		} else if iteration >= f.limits.MaxIterations {
			return q, outcome
		}
		// Near the end, a residual that hardly falls means that whole steps overshoot.
		if residual < 1 && residual > 0.8*last {
			share = max(share/2, 0.25)
		} else if residual > 1 {
			share = min(2*share, 1)
		}
		for last = residual; ; share /= 2 {
			if share < minShare || ctx.Err() != nil {
				outcome.Status = models.Stalled
				return q, outcome
			}
			mean, root := step(share)
			if next := f.evaluate(ctx, mean, root, q.nodes); next.energy < q.energy+ruleSlack {
				q = next
				break
			}
		}
	}
}

// propose returns how far q is from the optimum, at which the mean gradient by ξ is zero
// and the mean Hessian the identity, and the Gaussian a share of the way there.
func (f *hyperFitter) propose(q spread) (residual float64, step func(share float64) (*mat.VecDense, *mat.Dense)) {
	gradient, hessian := f.quadratic(q.energies)
	var eigen mat.EigenSym
	var axes mat.Dense
	eigen.Factorize(hessian, true)
	eigen.VectorsTo(&axes)
	residual = gradient.Norm(2)
	scales := eigen.Values(nil)
	for c, curvature := range scales {
		residual = max(residual, math.Abs(curvature-1))
		scales[c] = 1 / math.Sqrt(max(curvature, 1.0/(maxWidening*maxWidening)))
	}
	// power returns root times the Hessian to the power of −p/2.
	power := func(p float64) *mat.Dense {
		var scaled, product mat.Dense
		scaled.Apply(func(_, c int, x float64) float64 { return x * math.Pow(scales[c], p) }, &axes)
		product.Product(q.Root, &scaled, axes.T())
		return &product
	}
	var shift mat.VecDense
	shift.MulVec(power(2), gradient)
	return residual, func(share float64) (*mat.VecDense, *mat.Dense) {
		var mean mat.VecDense
		mean.AddScaledVec(q.Mean, -share*min(1, maxStride/shift.Norm(2)), &shift)
		return &mean, power(share)
	}
}

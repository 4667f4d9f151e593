package grouped

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// A Node is the Gaussian at one value of what is held.
type Node struct {
	*Given
	At *pixelwise.Gaussian
	C  prior.Conditional
	// Outcome has an energy that includes the prior of what is held. It is G, or
	// Laplace's estimate of −ln P(d).
	Outcome newton.Outcome
	Counts  models.Counts
	// Warning names the other modes, if the fit searched for them.
	Warning string
}

// A Workspace fits one node after another. Each is valid until the next.
type Workspace struct {
	*Given
	solver *newton.Solver
	at     *pixelwise.Gaussian
}

// NewWorkspace returns one that is ready for a fit at t.
func (g *Model) NewWorkspace(t []float64) (*Workspace, error) {
	given, err := g.At(t)
	if err != nil {
		return nil, err
	}
	w := &Workspace{Given: given, solver: newton.New(newton.Problem{Model: given.Model, Objective: g.objective})}
	if w.at = w.solver.At; g.objective == newton.Hamiltonian {
		w.at = given.NewGaussian(0)
	}
	return w, nil
}

// Fit returns the node at t, which depends on nothing but the arguments. It starts from
// a node of another workspace, if that is not nil and leads to a minimum. Otherwise it
// starts from the data, and searches for modes.
func (w *Workspace) Fit(ctx context.Context, data, t []float64, from *Node, limits newton.Limits) (_ *Node, err error) {
	if err := w.Move(t); err != nil {
		return nil, err
	}
	s := w.solver
	node := &Node{Given: w.Given, At: w.at, C: s.C}
	if from != nil {
		if s.Bind(data); s.Resume(from.At) {
			node.Outcome, err = s.Minimise(ctx, limits)
			w.conclude(node)
		}
		node.Counts = s.Counts
	}
	if err == nil && !node.Outcome.Status.OK() {
		if node.Outcome, err = s.Fit(ctx, data, limits); err == nil {
			w.conclude(node)
		}
		node.Counts, node.Warning = node.Counts.Plus(s.Counts), s.Warning(nil)
	}
	return node, err
}

func (w *Workspace) conclude(node *Node) {
	if w.from.objective == newton.Hamiltonian {
		if node.Outcome = w.solver.Laplace(w.at, node.Outcome); node.Outcome.Usable() {
			node.Outcome.Energy += node.C.LogDet() / 2
		}
	}
	node.Outcome.Energy += w.Energy
}

// Fit is [Workspace.Fit] for a node that stays valid.
func (g *Model) Fit(ctx context.Context, data, t []float64, from *Node, limits newton.Limits) (*Node, error) {
	w, err := g.NewWorkspace(t)
	if err != nil {
		return nil, err
	}
	return w.Fit(ctx, data, t, from, limits)
}

// NewFitter returns the estimator that gives each held scalar a Gaussian, and all else
// one at each value of those. Its posterior embeds or is a *[Posterior].
func (g *Model) NewFitter(limits newton.Limits) (models.Fitter, error) {
	w, err := g.NewWorkspace(make([]float64, g.Held()))
	if err != nil {
		return nil, err
	} else if g.Held() > 0 {
		return newHyperFitter(g, w, limits), nil
	}
	return &fitter{w, limits}, nil
}

// Gibbs returns the model that the estimator gibbs fits: it holds the settings of the fields.
func Gibbs(m *pixelwise.Indexed) *Model { return holding(m, m.Hyper) }

// FitterMemory returns roughly the bytes that a fitter holds.
func (g *Model) FitterMemory() int64 {
	centre, err := g.At(make([]float64, g.Held()))
	if err != nil {
		return 0
	}
	bytes := newton.Memory(centre.Model)
	if g.Held() > 0 {
		planes := int64(len(centre.Fields) * (len(centre.Fields) + 3))
		bytes += 2 * int64(len(newRule(g.Held()).weights)) * (centre.Prior.Memory() + 8*planes*int64(g.Pixels))
	}
	return bytes
}

// A fitter is that of a model in which nothing is held.
type fitter struct {
	workspace *Workspace
	limits    newton.Limits
}

func (f *fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	node, err := f.workspace.Fit(ctx, data, nil, nil, f.limits)
	if err != nil {
		return models.Result{}, err
	}
	result := node.Outcome.Result(node.Counts)
	if result.Warning = node.Warning; node.Outcome.Usable() {
		result.Posterior = weighed{NewPosterior([]*Node{node}, []float64{1}), append([]float64(nil), data...)}
	}
	return result, nil
}

// A weighed posterior is one Gaussian, and so knows its density.
type weighed struct {
	*Posterior
	data []float64
}

// LogWeights implements [models.Weigher].
func (w weighed) LogWeights(rng *rand.Rand, dst []float64) {
	node := w.nodes[0]
	drawer, logDet := pixelwise.NewDrawer(node.Model, nil), node.C.LogDet()
	for k := range dst {
		drawer.Draw(rng, node.At, node.C)
		dst[k] = drawer.LogWeight(node.At, logDet, w.data)
	}
}

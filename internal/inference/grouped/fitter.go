package grouped

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// A Node is the Gibbs fit at one value of what is held.
type Node struct {
	*Given
	At *pixelwise.Gaussian
	C  prior.Conditional
	// Outcome has an energy that includes the prior of what is held.
	Outcome newton.Outcome
	Counts  models.Counts
	// Warning names the other modes, if the fit searched for them.
	Warning string
}

// Fit returns the node at t. It starts from another node, if that is not nil and leads
// to a minimum. Otherwise it starts from the data, and searches for modes.
func (g *Model) Fit(ctx context.Context, data, t []float64, from *Node, limits newton.Limits) (*Node, error) {
	given, err := g.At(t)
	if err != nil {
		return nil, err
	}
	return given.fit(ctx, given.newSolver(), data, from, limits)
}

func (g *Given) newSolver() *newton.Solver {
	return newton.New(newton.Problem{Model: g.Model, Objective: newton.FreeEnergy})
}

func (g *Given) fit(ctx context.Context, s *newton.Solver, data []float64, from *Node, limits newton.Limits) (_ *Node, err error) {
	node := &Node{Given: g, At: s.At, C: s.C}
	if from != nil {
		if s.Bind(data); s.Resume(from.At) {
			node.Outcome, err = s.Minimise(ctx, limits)
		}
		node.Counts = s.Counts
	}
	if err == nil && !node.Outcome.Status.OK() {
		node.Outcome, err = s.Fit(ctx, data, limits)
		node.Counts, node.Warning = node.Counts.Plus(s.Counts), s.Warning(nil)
	}
	node.Outcome.Energy += g.Energy
	return node, err
}

// holdingHyper returns the model with the scalars held that shape the fields' prior.
func holdingHyper(m *pixelwise.Indexed) *Model {
	var held [][]int
	for _, j := range m.Hyper {
		held = append(held, []int{j})
	}
	return New(m, held)
}

// NewFitter returns the estimator gibbs.
func NewFitter(m *pixelwise.Indexed, limits newton.Limits) (models.Fitter, error) {
	g := holdingHyper(m)
	centre, err := g.At(make([]float64, g.Held()))
	if err != nil {
		return nil, err
	} else if g.Held() > 0 {
		return newHyperFitter(g, limits), nil
	}
	return &fitter{centre, centre.newSolver(), limits}, nil
}

// Memory returns roughly the bytes that a fitter holds.
func Memory(m *pixelwise.Indexed) int64 {
	g := holdingHyper(m)
	centre, err := g.At(make([]float64, g.Held()))
	if err != nil {
		return 0
	}
	bytes := newton.Memory(centre.Model)
	if g.Held() > 0 {
		planes := int64(len(centre.Fields) * (len(centre.Fields) + 3))
		bytes += 2 * int64(len(newRule(g.Held()).weights)) * (centre.Prior.Memory() + 8*planes*int64(m.Pixels))
	}
	return bytes
}

// A fitter is gibbs for a model in which nothing is held.
type fitter struct {
	given  *Given
	solver *newton.Solver
	limits newton.Limits
}

func (f *fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	node, err := f.given.fit(ctx, f.solver, data, nil, f.limits)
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

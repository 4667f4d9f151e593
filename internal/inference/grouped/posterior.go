package grouped

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Posterior is a mixture of nodes.
type Posterior struct {
	model   *Model
	nodes   []*Node
	weights []float64
	// means and variances have a row for each node: the scalars' coordinates, then the fields.
	means, variances [][]float64
	// states are the nodes' Gaussians about the centres of the first.
	states    []*pixelwise.State
	responses posterior.Responses
	// linear takes the place of responses for Laplace's Gaussians, with an entry for each.
	linear  []posterior.Responses
	derived posterior.Drawn
	// abscissae is set if the nodes are a quadrature of a Gaussian in what is held. It has
	// the standard normal coordinates of each, and slopes the means' regression on those.
	abscissae, slopes [][]float64
	// held is that Gaussian.
	held Spread
}

// NewPosterior returns the mixture with weights that sum to 1.
func NewPosterior(nodes []*Node, weights []float64) *Posterior {
	g := nodes[0].from
	unknowns := len(g.Scalars) + g.Fields*g.Pixels
	p := &Posterior{model: g, nodes: nodes, weights: weights, means: pixelwise.Planes(len(nodes), unknowns), variances: pixelwise.Planes(len(nodes), unknowns)}
	for k, node := range nodes {
		var diagonal []float64
		for f := range node.Fields {
			diagonal = append(diagonal, node.At.Gamma[pixelwise.Pair(f, f)]...)
		}
		node.Gather(p.means[k], node.At.Value, true)
		node.Gather(p.variances[k], diagonal, false)
		for j, s := range g.Scalars {
			if g.unread(j) {
				p.variances[k][j] = s.SD * s.SD
			}
		}
		state := &pixelwise.State{Local: pixelwise.Split(slices.Clone(node.At.Value), g.Pixels), Gamma: node.At.Gamma}
		for s, slot := range g.Slots {
			for i, j := range slot {
				state.Local[g.Fields+s][i] += node.centres[j] - nodes[0].centres[j]
			}
		}
		p.states = append(p.states, state)
		if g.objective == newton.Hamiltonian {
			p.linear = append(p.linear, posterior.Linear(node.Model, &node.At.State))
		}
	}
	p.responses = posterior.Exact(nodes[0].Model, p)
	p.derived = posterior.Drawn{Model: g.Whole, Sampler: p, From: unknowns + len(g.Likelihood.Responses())*g.Pixels}
	return p
}

// unread reports whether scalar j keeps its prior, as one does that only a derived quantity names.
func (g *Model) unread(j int) bool { return g.first[j] < 0 && !g.fixed(j) }

// Centre returns the Gaussian of what is held, which is empty if nothing is, and the node at its mean.
func (p *Posterior) Centre() (Spread, *Node) { return p.held, p.nodes[0] }

// smooth makes the nodes stand for a Gaussian in what is held.
func (p *Posterior) smooth(held Spread, abscissae [][]float64) {
	p.held = held
	p.abscissae, p.slopes = abscissae, pixelwise.Planes(len(abscissae[0]), len(p.means[0]))
	for k, xi := range abscissae {
		for c, x := range xi {
			dense.Axpy(p.slopes[c], p.weights[k]*x, p.means[k])
		}
	}
}

// Weights implements [posterior.Mixture].
func (p *Posterior) Weights() []float64 { return p.weights }

// Component implements [posterior.Mixture].
func (p *Posterior) Component(k int) *pixelwise.State { return p.states[k] }

// Pixel implements [posterior.Mixture].
func (p *Posterior) Pixel(k, _ int) *pixelwise.State { return p.states[k] }

// Marginal returns the distribution of one component.
func (p *Posterior) Marginal(quantity string, i int) models.Marginal {
	g := p.model
	_, offset, ok := g.Layout().Find(quantity)
	if unknowns := len(p.means[0]); !ok || offset >= p.derived.From {
		return p.derived.Marginal(quantity, i)
	} else if offset >= unknowns && p.linear != nil {
		return posterior.Blend(p.mix(func(k int) (float64, float64) {
			part := p.linear[k].Marginal((offset-unknowns)/g.Pixels, i)
			return part.Mean(), part.StdDev() * part.StdDev()
		}))
	} else if offset >= unknowns {
		return p.responses.Marginal((offset-unknowns)/g.Pixels, i)
	}
	j := offset + i
	weights, parts := p.mix(func(k int) (float64, float64) { return p.means[k][j], p.variances[k][j] })
	if j < len(g.Scalars) && g.Scalars[j].Value != nil {
		return posterior.Linked(weights, parts, g.Scalars[j].Value)
	}
	return posterior.Blend(weights, parts)
}

// mix returns the Gaussians that have the moments at each node. For a number that the
// nodes of a quadrature fix, it returns the one Gaussian that they stand for.
func (p *Posterior) mix(moments func(k int) (mean, variance float64)) (weights []float64, parts []distuv.Normal) {
	widest := 0.0
	for k := range p.nodes {
		mean, variance := moments(k)
		parts = append(parts, distuv.Normal{Mu: mean, Sigma: math.Sqrt(max(0, variance))})
		widest = max(widest, parts[k].Sigma)
	}
	if whole := posterior.Blend(p.weights, parts); p.abscissae != nil && widest < whole.StdDev()/2 {
		return []float64{1}, []distuv.Normal{{Mu: whole.Mean(), Sigma: whole.StdDev()}}
	}
	return p.weights, parts
}

// Sum implements [posterior.Summer].
func (p *Posterior) Sum(constant float64, slope []float64) models.Marginal {
	g, aside := p.model, 0.0
	byPlanes := make([]float64, len(p.nodes[0].At.Value))
	copy(byPlanes, slope[len(g.Scalars):len(p.means[0])])
	for j, s := range g.Scalars {
		switch {
		case slope[j] != 0 && s.Value != nil:
			return nil
		case g.unread(j):
			aside += slope[j] * slope[j] * s.SD * s.SD
		case g.first[j] >= 0:
			byPlanes[g.first[j]] = slope[j]
		}
	}
	return posterior.Blend(p.mix(func(k int) (float64, float64) {
		return constant + dense.Dot(slope[:len(p.means[k])], p.means[k]), aside + posterior.Variance(p.nodes[k].C, byPlanes)
	}))
}

// Sample visits n independent draws.
func (p *Posterior) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	// A draw keeps this share of its node's abscissa, and is blurred back to unit variance.
	const kept = 0.8
	g, pick := p.model, distuv.NewCategorical(p.weights, rng)
	values, planes := make([]float64, g.Layout().Size()), make([]float64, len(p.nodes[0].At.Value))
	for range n {
		k := int(pick.Rand())
		node, unknowns := p.nodes[k], values[:len(p.means[k])]
		node.C.Draw(planes, rng)
		node.Gather(unknowns, planes, false)
		dense.Add(unknowns, unknowns, p.means[k])
		for c, slope := range p.slopes {
			dense.Axpy(unknowns, (kept-1)*p.abscissae[k][c]+math.Sqrt(1-kept*kept)*rng.NormFloat64(), slope)
		}
		g.Finish(values, rng)
		visit(values)
	}
}

package marginals

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// At low noise a mean that is interpolated between nodes falls off the curved ridge by
// more than the ridge is wide. A few Newton steps with a near node's C put it back.
const (
	// harmless is the squared length, in standard deviations, of a step that is not needed.
	harmless  = 0.1
	mostSteps = 20
	// longestStep is in standard deviations of the prior.
	longestStep = 0.2
	// trialDraws tell whether any are.
	trialDraws = 8
	// strayMisfit, plus a half for each pixel, is the most energy by which a mean that was put back
	// may fit the data worse than its node does.
	strayMisfit = 10
)

// isBent reports whether the mixture's draws need to be put back on the ridge.
func (m *Mixture) isBent() bool {
	rng := rand.New(rand.NewPCG(1, 1))
	for range trialDraws {
		d := draw{value: make([]float64, len(m.nodes[0].Value))}
		d.Cell, d.centres = m.Locate(rng)
		d.node = d.nearest()
		model, kernel, cov := m.Open(d.node)
		if moved, _ := m.toRidge(&d, model, kernel, cov); moved {
			return true
		}
	}
	return false
}

// allToRidge puts back draws that have one node. Beyond the outermost nodes the ridge may
// end, as where a gain passes zero. A draw that finds none is made at its node instead.
func (m *Mixture) allToRidge(draws []draw, model *pixelwise.Model, kernel pixelwise.Kernel, cov prior.Conditional) {
	node := draws[0].node
	home := draw{Cell: Cell{Nodes: []*Node{node}, Shares: []float64{1}}, centres: node.Centres, node: node, value: slices.Clone(node.Value)}
	_, least := m.toRidge(&home, model, kernel, cov)
	for k := range draws {
		d := &draws[k]
		if _, misfit := m.toRidge(d, model, kernel, cov); !(misfit-least < strayMisfit+float64(m.Pixels)/2) {
			d.Cell, d.centres = home.Cell, home.centres
			copy(d.value, home.value)
		}
	}
}

// toRidge adds to the value of a draw, whose node is open, the steps that its mean needs,
// and reports whether there are any, and the likelihood's energy after them.
func (m *Mixture) toRidge(d *draw, model *pixelwise.Model, kernel pixelwise.Kernel, cov prior.Conditional) (moved bool, misfit float64) {
	q, size := model.NewGaussian(0), len(d.node.Value)
	for k, node := range d.Nodes {
		dense.Axpy(q.Point, d.Shares[k], node.Point)
	}
	copy(q.Blocks, d.node.Blocks)
	m.Recentre(&q.State, d.centres, d.node.Centres)
	planes := pixelwise.Planes(4, size)
	force, move, dual, scratch := planes[0], planes[1], planes[2], planes[3]
	terms := &pixelwise.Terms{Pixel: make([]float64, m.Pixels), Global: make([]float64, len(q.Global)), Local: pixelwise.Split(force, m.Pixels)}
	energy := func() float64 {
		kernel.Eval(terms, &q.State, pixelwise.Gradient)
		return terms.Energy + dense.Dot(q.Value, q.Dual)/2
	}
	advance := func(share float64) {
		dense.Axpy(q.Value, -share, move)
		dense.Axpy(q.Dual, -share, dual)
	}
	for now, steps := energy(), 0; steps < mostSteps; {
		misfit = terms.Energy
		dense.Add(dual, force, q.Dual)
		cov.Solve([][]float64{move}, [][]float64{dual})
		if !(dense.Dot(dual, move) > harmless) {
			return moved, misfit
		}
		pixelwise.AddProduct(dual, -1, q.Lambda, move, scratch)
		share := 1.0
		for f, plane := range pixelwise.Split(move, m.Pixels) {
			share = min(share, longestStep*math.Sqrt(model.Prior.Variance(f))/floats.Norm(plane, math.Inf(1)))
		}
		before := now
		for advance(share); ; advance(-share) {
			if now, steps = energy(), steps+1; now < before {
				break
			} else if share /= 2; steps >= mostSteps {
				return moved, misfit
			}
		}
		dense.Axpy(d.value, -share, move)
		moved = true
	}
	return moved, terms.Energy
}

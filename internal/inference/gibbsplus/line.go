package gibbsplus

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// lineHalvings is one less than the number of corrections along a line.
const lineHalvings = 1

// alongLine sets the cells of a mixture to those of a line over the model's only scalar.
func alongLine(ctx context.Context, mixture *marginals.Mixture, line *profile.Line) models.Posterior {
	nodes := map[*profile.Node]*marginals.Node{}
	cell := func(weight float64, stencil profile.Stencil, add bool) marginals.Cell {
		from, shares := stencil.Terms()
		c := marginals.Cell{Weight: weight, Shares: shares}
		for _, node := range from {
			if nodes[node] == nil && add {
				nodes[node] = &marginals.Node{Gaussian: node.Gaussian, Likelihood: line.Walker.Solver.Model.Likelihood, At: []float64{node.T}, Centres: node.Global}
				if !line.Path.Segments[0].Contains(node.T) {
					nodes[node].Sheet = 1
				}
			}
			c.Nodes = append(c.Nodes, nodes[node])
		}
		return c
	}
	mixture.Cells = mixture.Cells[:0]
	for k, c := range line.Cells {
		mixture.Cells = append(mixture.Cells, cell(line.Weights[k], c.Stencil, true))
	}
	mixture.Correct(ctx, lineHalvings)
	line.Reweigh(func(k int) float64 { return mixture.Cells[k].Weight })
	mixture.Locate = func(rng *rand.Rand) (marginals.Cell, []float64) {
		t, _ := line.Quantile(rng.Float64())
		return cell(0, line.Path.Stencil(t), false), []float64{line.Path.Value(0, t)}
	}
	return linePosterior{mixture, line}
}

// A linePosterior takes the scalar's marginal from the line's own density.
type linePosterior struct {
	*marginals.Mixture
	line *profile.Line
}

func (p linePosterior) Marginal(quantity string, i int) models.Marginal {
	if quantity == p.Model.Layout()[0].Name {
		return p.line.Marginal()
	}
	return p.Mixture.Marginal(quantity, i)
}

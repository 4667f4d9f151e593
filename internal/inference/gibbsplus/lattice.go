package gibbsplus

import (
	"context"
	"math"
	"math/rand/v2"
	"sort"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/lattice"
	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// latticeHalvings is one less than the number of corrections about a mode.
const latticeHalvings = 3

// relax fits from the solver's iterate if that has a covariance, and else, or if that
// fails, from the data at the scalars theta. It returns a copy of the fit, or nil.
func relax(ctx context.Context, s *newton.Solver, started bool, theta []float64, limits newton.Limits) (*pixelwise.Gaussian, newton.Outcome) {
	var fit *pixelwise.Gaussian
	best := newton.Outcome{Status: models.Stalled, Energy: math.Inf(1), Residual: math.Inf(1)}
	for _, warm := range []bool{true, false} {
		if warm && !started || best.Status.OK() {
			continue
		} else if !warm {
			s.Start(theta)
		}
		outcome, err := s.Minimise(ctx, limits)
		if err != nil {
			break
		} else if !outcome.Usable() || !(outcome.Energy < best.Energy+0.1) {
			if fit == nil {
				best = outcome
			}
			continue
		}
		fit, best = s.Model.NewGaussian(0), outcome
		copy(fit.Flat, s.At.Flat)
	}
	return fit, best
}

// polish leaves a fit as it is if that meets the tolerance, or if the solver fails to.
func polish(ctx context.Context, s *newton.Solver, fit *pixelwise.Gaussian, limits newton.Limits, tolerance float64) {
	if tolerance < limits.Tolerance && s.Restore(fit.Flat) {
		if outcome, err := s.Minimise(ctx, newton.Limits{Tolerance: tolerance, MaxIterations: limits.MaxIterations}); err == nil && outcome.Status.OK() {
			copy(fit.Flat, s.At.Flat)
		}
	}
}

// onLattice returns the result of an integral. describe gives the scalars' centres at a
// node, and its likelihood.
func onLattice(ctx context.Context, mixture *marginals.Mixture, in lattice.Integral, counts models.Counts,
	describe func(*lattice.Node) ([]float64, pixelwise.Likelihood)) models.Result {
	result := in.Result(counts)
	if len(in.Nodes) == 0 {
		return result
	}
	cellOf, below := map[*lattice.Node]int{}, make([]float64, len(in.Nodes)+1)
	mixture.Cells = nil
	for k, n := range in.Nodes {
		node := &marginals.Node{Gaussian: n.Gaussian, At: n.T, Sheet: n.Sheet}
		node.Centres, node.Likelihood = describe(n)
		cellOf[n] = k
		mixture.Cells = append(mixture.Cells, marginals.Cell{Weight: n.Weight, Nodes: []*marginals.Node{node}, Shares: []float64{1}})
	}
	mixture.Correct(ctx, latticeHalvings)
	for k, c := range mixture.Cells {
		in.Nodes[k].Weight, below[k+1] = c.Weight, below[k]+c.Weight
	}
	for k, n := range in.Nodes {
		for _, pair := range n.Around {
			for _, other := range pair {
				if other != nil {
					mixture.Cells[k].Jumps = append(mixture.Cells[k].Jumps, marginals.Jump{To: cellOf[other], Probability: n.Jump(other)})
				}
			}
		}
	}
	mixture.Locate = func(rng *rand.Rand) (cell marginals.Cell, centres []float64) {
		var near []*lattice.Node
		near, cell.Shares = in.Nodes[sort.SearchFloat64s(below[1:len(in.Nodes)], rng.Float64())].Near(rng)
		centres = make([]float64, len(mixture.Scalars))
		for k, n := range near {
			cell.Nodes = append(cell.Nodes, mixture.Cells[cellOf[n]].Nodes[0])
			dense.Axpy(centres, cell.Shares[k], cell.Nodes[k].Centres)
		}
		return cell, centres
	}
	if result.Posterior = mixture; in.Coarse {
		result.Warning = "The posterior of the scalars is too sharply bent for the lattice that integrates over them, so the error bars may be wrong. The estimator mcmc has no such limit."
	}
	return result
}

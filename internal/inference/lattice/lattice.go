// Package lattice finds the modes of exp(−G) in a few coordinates t, in which the prior has a
// width of about 1, and integrates over them. G(t) is the free energy of a fit at fixed t.
//
// Newton's method, on differences of G, finds a mode and its curvature. About each mode a
// lattice is laid to suit that curvature, and filled outward for as long as there is weight,
// so it follows skews and bends. This is the grid strategy of Rue, Martino and Chopin (2009),
// "Approximate Bayesian inference for latent Gaussian models by using integrated nested
// Laplace approximations".
//
// In k dimensions a step of the search costs k² + k fits. A lattice costs about 15 fits for
// k = 1, 60 for 2 and several hundred for 3; a sparse one about 25 for 2 and 90 for 3.
package lattice

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// MostDimensions bounds the coordinates.
	MostDimensions = 12
	// negligible is the probability below which a node is left out.
	negligible = 2e-6
	// mostLost is the probability that may rest on, or border, fits that failed.
	mostLost = 0.005
)

// A Solver returns the Gibbs fit at t, starting from another. The outcome's energy is
// minus the logarithm of the density in t. The fit is nil if there is none.
type Solver func(t []float64, from *pixelwise.Gaussian) (*pixelwise.Gaussian, newton.Outcome)

// A Seed is a start near a mode.
type Seed struct {
	T []float64
	// Axes holds steps in t that span about one standard deviation each.
	Axes [][]float64
	From *pixelwise.Gaussian

	// atMode says that a descent has ended here, with these axes.
	atMode bool
}

// A Node is the fit at one t.
type Node struct {
	*pixelwise.Gaussian
	newton.Outcome
	T []float64
	// Sheet counts the modes, each of which has a lattice of its own.
	Sheet  int
	Weight float64
	// Around holds the neighbours before and after it along each axis, or nil.
	Around [][2]*Node

	place place
}

func (solve Solver) node(t []float64, from *pixelwise.Gaussian) *Node {
	n := &Node{T: t, Around: make([][2]*Node, len(t))}
	if n.Gaussian, n.Outcome = solve(t, from); n.Gaussian == nil {
		n.Energy = math.Inf(1)
	}
	return n
}

func byEnergy(a, b *Node) int { return cmp.Compare(a.Energy, b.Energy) }

// An Integral is a set of nodes with weights that sum to 1.
type Integral struct {
	// Nodes is empty if there is no distribution.
	Nodes []*Node
	// Outcome has the energy −ln ∫ exp(−G) dt.
	newton.Outcome
	// Coarse says that the nodes ran out before they resolved the density.
	Coarse bool
}

// Integrate covers the mode of each seed, unless an earlier one's lattice reaches it.
func Integrate(ctx context.Context, solve Solver, seeds []Seed, density Density) Integral {
	var sheets []*sheet
	least, failure := math.Inf(1), newton.Outcome{Status: models.Stalled, Energy: math.Inf(1), Residual: math.Inf(1)}
	for _, seed := range seeds {
		start := solve.node(seed.T, seed.From)
		if start.Gaussian == nil || covered(sheets, start) {
			continue
		}
		centre, axes := start, seed.Axes
		if !seed.atMode {
			centre, axes = solve.descend(ctx, start, seed.Axes, sheets)
		}
		if centre.Energy > least+newton.ModeMargin || covered(sheets, centre) {
			continue
		}
		least = min(least, centre.Energy)
		sheets = append(sheets, newSheet(ctx, solve, planFor(len(axes), density), centre, axes, sheets))
	}
	if len(sheets) == 0 || ctx.Err() != nil {
		return Integral{Outcome: failure}
	}
	return weigh(sheets)
}

func weigh(sheets []*sheet) Integral {
	var all []*Node
	var logWeights []float64
	in := Integral{Outcome: newton.Outcome{Status: models.Converged}}
	for k, s := range sheets {
		for _, n := range s.nodes {
			n.Sheet = k
			all, logWeights = append(all, n), append(logWeights, s.logVolume-n.Energy)
		}
	}
	in.Energy = -floats.LogSumExp(logWeights)
	for k, n := range all {
		n.Weight = math.Exp(logWeights[k] + in.Energy)
	}
	var failure *Node
	var lost, kept, coarse float64
	for _, n := range all {
		if n.Weight < negligible {
			continue
		}
		failed := n
		for c := range n.Around {
			for side, other := range n.Around[c] {
				if other != nil && other.Gaussian == nil {
					failed = other
				}
				if other != nil && other.Weight < negligible {
					n.Around[c][side] = nil
				}
			}
		}
		if failed.Status.OK() {
			in.Residual = max(in.Residual, n.Residual)
		} else {
			lost, failure = lost+n.Weight, cmp.Or(failure, failed)
		}
		if sheets[n.Sheet].coarse {
			coarse += n.Weight
		}
		in.Nodes, kept = append(in.Nodes, n), kept+n.Weight
	}
	for _, n := range in.Nodes {
		n.Weight /= kept
	}
	if in.Coarse = coarse > 10*mostLost; lost > mostLost {
		in.Status, in.Residual = failure.Status, failure.Residual
	}
	return in
}

func covered(sheets []*sheet, n *Node) bool {
	return slices.ContainsFunc(sheets, func(s *sheet) bool { return s.covers(n) })
}

package additive

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/internal/trace"
)

const (
	roundDraws               = 150
	fewestRounds, mostRounds = 3, 24
	// enoughESS effective draws give a mean to a twelfth of its sd. On a long line, where each
	// costs more and the settings matter less, enoughLongESS do.
	enoughESS, enoughLongESS = 150, 60
	longLine                 = 2000
	// tails is the degrees of freedom of a proposal. An amplitude that may be zero has a long tail.
	tails = 8
)

// A cloud is weighted draws of z. Each weight is the posterior over the mixture of all proposals.
type cloud struct {
	draws            [][]float64
	weights          []float64
	ess, logEvidence float64
	filters          int

	// nodes is set if these few points can stand for the draws in a smoother.
	nodes [][]float64

	energies  []float64
	proposals []*distmv.StudentsT
	// logProposals holds, for each draw, ln Σ q over the proposals.
	logProposals []float64
}

// sample begins with a round about each mode. Then, in turn, it fits a proposal to the draws
// that lie nearest to each mode, as long as those have weight.
func (p *Problem) sample(ctx context.Context, modes []Mode, rng *rand.Rand) *cloud {
	const leastShare = 0.02
	c, enough := &cloud{}, float64(enoughESS)
	if len(p.pixels) > longLine {
		enough = enoughLongESS
	}
	for _, mode := range modes {
		c.add(ctx, p, mode.Z, mode.Covariance, rng)
	}
	for turn := 0; ctx.Err() == nil && len(c.proposals) < mostRounds && (c.ess < enough || len(c.proposals) < fewestRounds); turn++ {
		own, weights := turn%len(modes), slices.Clone(c.weights)
		for i, z := range c.draws {
			if slices.ContainsFunc(modes, func(m Mode) bool { return m.distance(z) < modes[own].distance(z) }) {
				weights[i] = 0
			}
		}
		if floats.Sum(weights) < leastShare {
			continue
		}
		mean, covariance := c.moments(weights, modes[own])
		if !c.add(ctx, p, mean, covariance, rng) {
			break
		}
	}
	return c
}

// moments returns those of the draws with these weights, drawn towards the mode's while the
// draws are worth few.
func (c *cloud) moments(weights []float64, mode Mode) (mean []float64, covariance dense.Matrix) {
	k := len(mode.Z)
	floats.Scale(1/floats.Sum(weights), weights)
	// One draw with most of the weight would shrink the proposal onto itself (Ionides 2008).
	for i, w := range weights {
		weights[i] = min(w, 1/math.Sqrt(float64(len(weights))))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	ess := 1 / dense.Dot(weights, weights)
	trust := ess / (ess + float64(k))
	mean, covariance = make([]float64, k), dense.NewMatrix(k, k)
	for i, z := range c.draws {
		dense.Axpy(mean, weights[i], z)
	}
	dense.Scale(covariance.Data, 1-trust, mode.Covariance.Data)
	off := make([]float64, k)
	for i, z := range c.draws {
		dense.Sub(off, z, mean)
		for r, x := range off {
			dense.Axpy(covariance.Row(r), trust*weights[i]*x, off)
		}
	}
	return mean, covariance
}

// add draws a round from a new proposal, if the covariance is one, and weighs all draws again.
func (c *cloud) add(ctx context.Context, p *Problem, mean []float64, covariance dense.Matrix, rng *rand.Rand) bool {
	const perDatum = 200 // operations of a small filter
	q, ok := distmv.NewStudentsT(mean, mat.NewSymDense(len(mean), covariance.Data), tails, rng)
	if !ok {
		return false
	}
	old := len(c.draws)
	for i, z := range c.draws {
		c.logProposals[i] = floats.LogSumExp([]float64{c.logProposals[i], q.LogProb(z)})
	}
	c.proposals = append(c.proposals, q)
	logs := make([]float64, len(c.proposals))
	for range roundDraws {
		z := q.Rand(nil)
		for k, proposal := range c.proposals {
			logs[k] = proposal.LogProb(z)
		}
		c.draws, c.logProposals, c.energies = append(c.draws, z), append(c.logProposals, floats.LogSumExp(logs)), append(c.energies, 0)
	}
	parallel.For(roundDraws, perDatum*len(p.pixels), func(from, to int) {
		f := p.newFilter()
		for i := old + from; i < old+to && ctx.Err() == nil; i++ {
			c.energies[i] = f.energy(c.draws[i])
		}
	})

	c.weights, c.filters = make([]float64, len(c.draws)), len(c.draws)
	for i, energy := range c.energies {
		c.weights[i] = -energy - c.logProposals[i]
	}
	total := floats.LogSumExp(c.weights)
	for i, w := range c.weights {
		c.weights[i] = math.Exp(w - total)
	}
	c.ess = 1 / dense.Dot(c.weights, c.weights)
	c.logEvidence = total - math.Log(roundDraws) - float64(len(mean))*math.Log(2*math.Pi)/2
	trace.Report(ctx, trace.Step{Stage: "field settings", Energy: -c.logEvidence, Residual: 1 / math.Sqrt(c.ess)})
	return true
}

// sortBy orders the finished draws, so that a resample of a few spreads evenly over the key.
func (c *cloud) sortBy(key func(z []float64) float64) {
	keys, order := make([]float64, len(c.draws)), make([]int, len(c.draws))
	for i, z := range c.draws {
		keys[i] = key(z)
	}
	floats.ArgsortStable(keys, order)
	draws, weights := slices.Clone(c.draws), slices.Clone(c.weights)
	for i, from := range order {
		c.draws[i], c.weights[i] = draws[from], weights[from]
	}
	c.energies, c.logProposals = nil, nil
}

// resample returns n draws of equal weight, by systematic resampling, in random order.
func (c *cloud) resample(n int, rng *rand.Rand) (draws [][]float64) {
	next, below := rng.Float64(), 0.0
	for i, w := range c.weights {
		for below += w * float64(n); next < below && len(draws) < n; next++ {
			draws = append(draws, c.draws[i])
		}
	}
	rng.Shuffle(len(draws), func(i, j int) { draws[i], draws[j] = draws[j], draws[i] })
	return draws
}

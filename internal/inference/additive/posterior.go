package additive

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/models"
)

// settingDraws stand for the marginal of a setting.
const settingDraws = 1000

// nodeCount returns at how many draws of the settings the fields are smoothed. Many data
// leave the settings less room to matter.
func nodeCount(data, pixels int) int {
	const most, fewest, allData, allPixels = 64, 12, 40_000, 400_000
	return max(fewest, min(most, allData/max(data, 1), allPixels/pixels))
}

// A mixture is the posterior: the Gaussians at some draws of the settings, with equal weights.
type mixture struct {
	problem *Problem
	cloud   *cloud
	nodes   [][]float64
	// settings holds draws of all the scalars, of which those of the coefficients are empty.
	settings [][]float64
	// For each node, the moments of the scalars, the fields and the sum.
	means, sds [][]float64
	weights    []float64
	derived    posterior.Drawn
}

// nodes returns the draws of the settings at which the fields are smoothed.
func (p *Problem) nodes(c *cloud, rng *rand.Rand) [][]float64 {
	switch {
	case c.nodes != nil:
		return c.nodes
	case p.ManyPlaces:
		return c.resample(nodesAtPlaces, rng)
	}
	return c.resample(nodeCount(len(p.pixels), len(p.X)), rng)
}

func (p *Problem) newPosterior(ctx context.Context, c *cloud, nodes [][]float64, rng *rand.Rand) (*mixture, error) {
	const perPixel = 2000 // operations of a small smoother
	if len(nodes) == 0 {
		return nil, errRounding
	}
	m := &mixture{
		problem: p, cloud: c, nodes: nodes, settings: make([][]float64, len(p.Laws)),
		means: make([][]float64, len(nodes)), sds: make([][]float64, len(nodes)), weights: slices.Repeat([]float64{1 / float64(len(nodes))}, len(nodes)),
	}
	for _, z := range c.resample(settingDraws, rng) {
		scalars := p.Scalars(z)
		for _, j := range p.Settings {
			m.settings[j] = append(m.settings[j], scalars[j])
		}
	}
	faults := make([]error, len(nodes))
	cost := perPixel * len(p.X)
	if p.hasOneMode() {
		cost = 0 // so that only one large factor is held at a time
	}
	parallel.For(len(nodes), cost, func(from, to int) {
		for k := from; k < to && ctx.Err() == nil; k++ {
			var g *given
			g, faults[k] = p.given(nodes[k])
			if faults[k] != nil {
				return
			}
			m.means[k], m.sds[k] = g.moments()
		}
	})
	m.derived = posterior.Drawn{Model: p.Whole, Sampler: m, From: len(m.means[0])}
	return m, errors.Join(append(faults, ctx.Err())...)
}

func (m *mixture) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := m.problem.Layout().Find(quantity)
	switch {
	case !ok || offset >= m.derived.From:
		return m.derived.Marginal(quantity, i)
	case offset < len(m.settings) && m.settings[offset] != nil:
		return models.Empirical{Draws: m.settings[offset], ESS: m.cloud.ess}
	}
	parts := make([]distuv.Normal, len(m.weights))
	for k := range parts {
		parts[k] = distuv.Normal{Mu: m.means[k][offset+i], Sigma: m.sds[k][offset+i]}
	}
	if m.problem.Log && offset == m.derived.From-len(m.problem.X) {
		return newExponential(m.weights, parts)
	}
	return posterior.Blend(m.weights, parts)
}

// Sample shares each draw of the settings among several on a long line, where the smoother
// that each needs is dear.
func (m *mixture) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	const allPixels = 60_000 // about half a second
	count := max(len(m.weights), allPixels/len(m.problem.X))
	if len(m.problem.Settings) == 0 {
		count = 1
	} else if m.problem.ManyPlaces {
		count = nodesAtPlaces
	}
	nodes := m.cloud.resample(min(n, count), rng)
	values := make([]float64, m.problem.Layout().Size())
	for k, z := range nodes {
		g, err := m.problem.given(z)
		if err != nil {
			return
		}
		for range (k+1)*n/len(nodes) - k*n/len(nodes) {
			g.draw(values, rng)
			visit(values)
		}
	}
}

// An exponential is the marginal of the exponential of a mixture of Gaussians.
type exponential struct {
	log      models.Marginal
	mean, sd float64
}

func newExponential(weights []float64, parts []distuv.Normal) exponential {
	e, variance := exponential{log: posterior.Blend(weights, parts)}, 0.0
	means := make([]float64, len(parts))
	for k, part := range parts {
		means[k] = math.Exp(part.Mu + part.Variance()/2)
		e.mean += weights[k] * means[k]
	}
	for k, part := range parts {
		variance += weights[k] * (means[k]*means[k]*math.Expm1(part.Variance()) + (means[k]-e.mean)*(means[k]-e.mean))
	}
	e.sd = math.Sqrt(variance)
	return e
}

func (e exponential) Mean() float64              { return e.mean }
func (e exponential) StdDev() float64            { return e.sd }
func (e exponential) CDF(x float64) float64      { return e.log.CDF(math.Log(max(x, 0))) }
func (e exponential) Quantile(p float64) float64 { return math.Exp(e.log.Quantile(p)) }

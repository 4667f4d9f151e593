package generic

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A lobe is a component of a mixture proposal: a Student-t distribution of the pins, with
// four degrees of freedom, about one mode.
type lobe struct {
	mean   []float64
	scale  dense.Matrix
	factor *dense.Factor
	// anchor is the point from which conditionals near the lobe are solved.
	anchor []float64
	// logMass estimates that of the posterior, and weight is the lobe's share of a proposal.
	logMass, weight float64
}

// deviate fills dst with a Gaussian draw whose covariance is the lobe's scale.
func (l *lobe) deviate(dst []float64, rng *rand.Rand) []float64 {
	white := dense.Normal(make([]float64, len(dst)), rng)
	l.factor.Color(white, white)
	l.scale.MulVec(dst, white)
	return dst
}

func (l *lobe) draw(rng *rand.Rand) []float64 {
	phi := l.deviate(make([]float64, len(l.mean)), rng)
	dense.AddScaled(phi, l.mean, math.Sqrt(4/distuv.ChiSquared{K: 4, Src: rng}.Rand()), phi)
	return phi
}

func (l *lobe) logDensity(phi []float64) float64 {
	k, white := float64(len(phi)), make([]float64, len(phi))
	dense.Sub(white, phi, l.mean)
	l.factor.Whiten(white, white)
	norm, _ := math.Lgamma(2 + k/2)
	return norm - k/2*math.Log(4*math.Pi) - l.factor.LogDet()/2 - (2+k/2)*math.Log1p(dense.Dot(white, white)/4)
}

// A proposal is a mixture of lobes and, so that no mode is out of reach, of the prior.
type proposal []*lobe

const (
	priorShare = 0.03
	// leastMass is the share of the posterior below which a mode is left to the prior's proposals.
	leastMass = 1e-4
)

func (q proposal) pick(rng *rand.Rand) *lobe {
	return q[chains.Pick(rng, len(q), 1, func(k int) float64 { return q[k].weight })]
}

func (q proposal) draw(rng *rand.Rand) []float64 {
	if rng.Float64() < priorShare {
		return dense.Normal(make([]float64, len(q[0].mean)), rng)
	}
	return q.pick(rng).draw(rng)
}

func (q proposal) logDensity(phi []float64) float64 {
	terms := []float64{math.Log(priorShare) - (dense.Dot(phi, phi)+float64(len(phi))*math.Log(2*math.Pi))/2}
	for _, l := range q {
		terms = append(terms, math.Log((1-priorShare)*l.weight)+l.logDensity(phi))
	}
	return floats.LogSumExp(terms)
}

func (q proposal) nearest(phi []float64) *lobe {
	return slices.MaxFunc(q, func(a, b *lobe) int { return cmp.Compare(a.logDensity(phi), b.logDensity(phi)) })
}

// newProposal fits a lobe about each mode to Laplace's estimate of the pins' marginal,
// and keeps those that have weight, the heaviest first. One more starts as the prior,
// since the modes of H may all lie in the neck of a funnel, far from the weight.
func (p *pinned) newProposal(ctx context.Context, modes []*mode, rng *rand.Rand) (q proposal) {
	k := len(p.pins)
	for _, m := range modes {
		l := &lobe{mean: p.take(m.z), scale: dense.NewMatrix(k, k), factor: dense.NewFactor(k), anchor: m.z, weight: 1 / float64(1+len(modes))}
		for j, pin := range p.pins {
			column := make([]float64, len(m.z))
			column[pin] = 1
			m.factor.Solve([][]float64{column}, [][]float64{column})
			copy(l.scale.Row(j), p.take(column))
		}
		factorise(l.factor, l.scale)
		q = append(q, l)
	}
	wide := &lobe{mean: make([]float64, k), scale: dense.Identity(k), factor: dense.NewFactor(k), anchor: modes[0].z, weight: q[0].weight}
	factorise(wide.factor, wide.scale)
	c := p.newConditional()
	for _, l := range q {
		p.fitLobe(ctx, q, l, c, rng)
	}
	q = append(q, wide)
	p.fitLobe(ctx, q, wide, c, rng)
	slices.SortStableFunc(q, func(a, b *lobe) int { return cmp.Compare(b.logMass, a.logMass) })
	var logMasses []float64
	for _, l := range q {
		logMasses = append(logMasses, l.logMass)
	}
	masses, total := shares(logMasses), 0.0
	for j, l := range q {
		if j > 0 && !(masses[j] > leastMass) {
			q = q[:j]
			break
		}
		// A light mode is proposed more often than its mass suggests, which makes up for an error in that.
		leastWeight := min(0.05, 0.5/float64(len(q)))
		l.weight = leastWeight
		if masses[j] > leastWeight {
			l.weight = masses[j]
		}
		total += l.weight
	}
	for _, l := range q {
		l.weight /= total
	}
	return q
}

// fitLobe moves a lobe by rounds of importance sampling. While few draws would count,
// their weights are tempered and the lobe stretches toward them.
func (p *pinned) fitLobe(ctx context.Context, q proposal, l *lobe, c *conditional, rng *rand.Rand) {
	const maxRounds, goodRounds, leastUseful = 20, 3, 0.25
	k := len(p.pins)
	draws, logWeights := dense.NewMatrix(20+15*k, k), make([]float64, 20+15*k)
	// trust is the number of draws for which the lobe so far counts.
	trust := float64(2 * k)
	l.logMass = math.Inf(-1)
	for round, good := 0, 0; round < maxRounds && good < goodRounds; round++ {
		for i := range draws.Rows {
			phi := l.draw(rng)
			copy(draws.Row(i), phi)
			logWeights[i] = math.Inf(-1)
			if ctx.Err() == nil && p.solve(c, phi, l.anchor) {
				logWeights[i] = -c.energy - c.halfLogDet - q.logDensity(phi) + math.Log(l.weight)
			}
		}
		if math.IsInf(floats.Max(logWeights), -1) {
			return
		}
		l.logMass = floats.LogSumExp(logWeights)
		weights, tempered := shares(logWeights), false
		for range 20 {
			if 1/dense.Dot(weights, weights) < leastUseful*float64(draws.Rows) {
				dense.Scale(logWeights, 0.6, logWeights)
				weights, tempered = shares(logWeights), true
			}
		}
		useful := 1 / dense.Dot(weights, weights)
		share, mean, scatter := useful/(useful+trust), make([]float64, k), dense.NewMatrix(k, k)
		draws.MulVecT(mean, weights)
		for i := range draws.Rows {
			dense.Sub(draws.Row(i), draws.Row(i), l.mean)
		}
		draws.Gram(scatter.Data, weights)
		for j := range k {
			l.mean[j] += share * (mean[j] - l.mean[j])
		}
		dense.Scale(l.scale.Data, 1-share, l.scale.Data)
		dense.Axpy(l.scale.Data, share, scatter.Data)
		factorise(l.factor, l.scale)
		if p.solve(c, l.mean, l.anchor) {
			l.anchor = slices.Clone(c.centre)
		}
		if !tempered {
			good, trust = good+1, useful+trust/2
		}
	}
}

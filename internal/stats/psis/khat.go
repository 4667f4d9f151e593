// Package psis judges an approximate posterior by the tail of its importance
// weights, after Vehtari, Simpson, Gelman, Yao and Gabry, "Pareto smoothed
// importance sampling" (2024). It needs no ground truth.
package psis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// minTail is the fewest weights to which a tail is fitted. 25 draws give that many.
	minTail = 5
	// flatness is the relative spread below which log weights differ only by rounding.
	flatness = 1e-9
	// The estimate is drawn toward priorShape as if by priorCount further weights.
	priorShape = 0.5
	priorCount = 10
)

// KHat returns the shape k̂ of a generalised Pareto distribution fitted to the
// largest weights, whose logarithms are given up to a common constant. A log
// weight of −∞ is a weight of zero. The result is not always finite:
//
//   - it is 0 if the largest weights are equal, as for an exact posterior;
//   - it is +∞ if a log weight is NaN or +∞, if nearly all weights are zero, or
//     if the largest lie too far apart for floating point;
//   - it is NaN if there are too few distinct weights to fit.
func KHat(logWeights []float64) float64 {
	draws := len(logWeights)
	size := int(math.Ceil(min(float64(draws)/5, 3*math.Sqrt(float64(draws)))))
	if slices.ContainsFunc(logWeights, func(w float64) bool { return !(w < math.Inf(1)) }) {
		return math.Inf(1)
	}
	if size < minTail {
		return math.NaN()
	}
	sorted := slices.Clone(logWeights)
	slices.Sort(sorted)
	cutoff, tail, largest := sorted[draws-size-1], sorted[draws-size:], sorted[draws-1]
	if math.IsInf(cutoff, -1) {
		return math.Inf(1)
	}
	if largest-cutoff <= flatness*(1+math.Abs(largest)) {
		return 0
	}
	for tail[0] == cutoff {
		tail = tail[1:]
	}
	if len(tail) < minTail {
		return math.NaN()
	}
	// Turn the tail into its excess over the cutoff, in units of the first quartile.
	for i, w := range tail {
		tail[i] = w + math.Log(-math.Expm1(cutoff-w))
	}
	quartile := tail[(len(tail)+2)/4-1]
	for i, w := range tail {
		tail[i] = math.Exp(w - quartile)
	}
	k, n := paretoShape(tail), float64(len(tail))
	if math.IsNaN(k) {
		return math.Inf(1)
	}
	return (n*k + priorCount*priorShape) / (n + priorCount)
}

// paretoShape is the estimate of Zhang and Stephens (2009) for a sorted sample
// whose first quartile is 1. It averages θ = −k/σ over quantiles of a prior,
// weighted by the profile likelihood.
func paretoShape(x []float64) float64 {
	n := float64(len(x))
	shape := func(theta float64) float64 {
		sum := 0.0
		for _, v := range x {
			sum += math.Log1p(-theta * v)
		}
		return sum / n
	}
	nodes := 30 + int(math.Sqrt(n))
	thetas, logLikelihoods := make([]float64, nodes), make([]float64, nodes)
	for j := range nodes {
		theta := 1/x[len(x)-1] + (1-math.Sqrt(float64(nodes)/(float64(j)+0.5)))/3
		k := shape(theta)
		thetas[j], logLikelihoods[j] = theta, n*(math.Log(-theta/k)-k-1)
	}
	total, mean := floats.LogSumExp(logLikelihoods), 0.0
	for j, theta := range thetas {
		mean += theta * math.Exp(logLikelihoods[j]-total)
	}
	return shape(mean)
}

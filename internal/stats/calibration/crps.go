package calibration

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// GaussianCRPS is the continuous ranked probability score of N(mean, sd²),
// E|X − truth| − ½E|X − X′|. It has the truth's units, and less is better.
func GaussianCRPS(mean, sd, truth float64) float64 {
	miss := truth - mean
	if sd == 0 {
		return math.Abs(miss)
	}
	z := miss / sd
	return miss*math.Erf(z/math.Sqrt2) + sd*(2*distuv.UnitNormal.Prob(z)-1/math.SqrtPi)
}

// DrawsCRPS estimates the score from one or more independent draws. It is
// unbiased from two on, so that estimators with few and many draws compare fairly.
func DrawsCRPS(draws []float64, truth float64) float64 {
	if !slices.IsSorted(draws) {
		draws = slices.Sorted(slices.Values(draws))
	}
	m := float64(len(draws))
	var miss, spread float64
	for i, x := range draws {
		miss += math.Abs(x - truth)
		spread += (2*float64(i) + 1 - m) * (x - truth) // sums to Σ_{i<j} |x_i − x_j|
	}
	return miss/m - spread/(m*max(m-1, 1))
}

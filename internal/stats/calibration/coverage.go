package calibration

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

// The two levels of central interval that tables report.
const (
	Level68 = 0.68
	Level95 = 0.95
)

// Covered is the share of PIT values whose truth lies in the central interval of
// the given level. For the pixels of one scenario it is that scenario's coverage.
func Covered(pit []float64, level float64) float64 {
	if len(pit) == 0 {
		return 0
	}
	inside := 0
	for _, u := range pit {
		if math.Abs(2*u-1) <= level {
			inside++
		}
	}
	return float64(inside) / float64(len(pit))
}

// BinomialTest is the exact two-sided p-value of k successes in n independent
// trials of probability p: twice the smaller tail.
func BinomialTest(k, n int, p float64) float64 {
	return min(1, 2*atLeast(k, n, p), 2*atLeast(n-k, n, 1-p))
}

func atLeast(k, n int, p float64) float64 {
	if k <= 0 {
		return 1
	}
	return mathext.RegIncBeta(float64(k), float64(n-k+1), p)
}

// stakes are the fractions of its wealth that each bettor of meanTest risks.
var stakes = [...]float64{0.95, 0.5, 0.25, 0.12, 0.06, 0.03, 0.01, 0.003}

// meanTest is a two-sided p-value for the hypothesis that independent values in
// [0, 1], such as each scenario's coverage, have the expected mean.
//
// Such values are too skewed for a t test at small α, so this is a test by
// betting (Waudby-Smith and Ramdas), valid for any distribution and any n: under
// it W = Π(1 + λ(x − μ)) has mean 1 for every λ, as has its average over
// several λ, and then P(W ≥ 1/α) ≤ α.
func meanTest(values []float64, expected float64) float64 {
	var logWealth []float64
	for _, stake := range stakes {
		logWealth = append(logWealth,
			bet(values, expected, stake/expected), bet(values, expected, -stake/(1-expected)))
	}
	return min(1, float64(len(logWealth))*math.Exp(-floats.LogSumExp(logWealth)))
}

// bet is ln Π(1 + λ(x − μ)).
func bet(values []float64, mu, lambda float64) float64 {
	const block = 32 // factors that can be multiplied without overflow
	sum := 0.0
	for start := 0; start < len(values); start += block {
		product := 1.0
		for _, x := range values[start:min(start+block, len(values))] {
			product *= 1 + lambda*(x-mu)
		}
		sum += math.Log(product)
	}
	return sum
}

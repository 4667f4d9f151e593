// Package calibration holds the statistics of simulation-based calibration, as
// deterministic functions of plain slices that they never modify.
//
// A PIT value is a posterior's CDF at the truth. Over scenarios drawn from the
// prior, the PIT values of an exact posterior are independent and uniform. Judge
// turns them into a verdict; the rest are its parts, and measures of accuracy.
package calibration

import "math"

// bins is the most bins into which an ECDF divides the unit interval.
const bins = 100

// A Curve is an empirical CDF less the uniform one, with a band that the whole
// curve leaves with probability at most α if the values are uniform.
type Curve struct {
	At         []float64 `json:"at"` // increasing, inside (0, 1)
	Difference []float64 `json:"difference"`
	Lower      []float64 `json:"lower"`
	Upper      []float64 `json:"upper"`
	Rejected   bool      `json:"rejected"` // the curve leaves the band
}

// ECDF tests PIT values for uniformity at level alpha. A NaN counts as 1. With
// no values the curve is empty.
func ECDF(pit []float64, alpha float64) Curve {
	counts := make([]int, bins)
	for _, u := range pit {
		counts[binOf(u)]++
	}
	return newCurve(counts, bins, alpha)
}

// FoldedECDF is the ECDF test of |2u − 1|, which has more power against a wrong
// width. At + Difference is the coverage of the central interval of level At.
func FoldedECDF(pit []float64, alpha float64) Curve {
	counts := make([]int, bins)
	for _, u := range pit {
		counts[binOf(math.Abs(2*u-1))]++
	}
	return newCurve(counts, bins, alpha)
}

// RankECDF tests ranks among m draws for uniformity on 0…m. It panics on a rank
// outside that range.
func RankECDF(ranks []int, m int, alpha float64) Curve {
	outcomes := m + 1
	counts := make([]int, min(outcomes, bins))
	for _, rank := range ranks {
		if rank < 0 || rank > m {
			panic("calibration: rank out of range")
		}
		counts[rank*len(counts)/outcomes]++
	}
	return newCurve(counts, outcomes, alpha)
}

func binOf(u float64) int {
	if u < 1 {
		return int(max(u, 0) * bins)
	}
	return bins - 1
}

// binEdges gives the probability of falling in the first 1, 2, … bins, short of
// all, when equally likely outcomes are shared among them as evenly as can be.
func binEdges(outcomes int) []float64 {
	k := min(outcomes, bins)
	edges := make([]float64, k-1)
	for i := range edges {
		below := ((i+1)*outcomes + k - 1) / k
		edges[i] = float64(below) / float64(outcomes)
	}
	return edges
}

func newCurve(counts []int, outcomes int, alpha float64) Curve {
	n := 0
	for _, count := range counts {
		n += count
	}
	if n == 0 {
		return Curve{}
	}
	limits := simultaneousBand(n, outcomes, alpha)
	curve := Curve{At: binEdges(outcomes)}
	below := 0
	for i, z := range curve.At {
		below += counts[i]
		curve.Difference = append(curve.Difference, float64(below)/float64(n)-z)
		curve.Lower = append(curve.Lower, float64(limits.lower[i])/float64(n)-z)
		curve.Upper = append(curve.Upper, float64(limits.upper[i])/float64(n)-z)
		if below < limits.lower[i] || below > limits.upper[i] {
			curve.Rejected = true
		}
	}
	return curve
}

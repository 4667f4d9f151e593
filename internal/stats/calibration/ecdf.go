// Package calibration holds the statistics of simulation-based calibration, as
// deterministic functions of plain slices that they never modify.
//
// A PIT value is a posterior's CDF at the truth. Over scenarios drawn from the
// prior, the PIT values of an exact posterior are independent and uniform. Judge
// turns them into a verdict; the rest are its parts, and measures of accuracy.
package calibration

import "math"

// bins is the number of bins into which an ECDF divides the unit interval.
const bins = 100

// A Curve is an empirical CDF less the uniform one, with a band that the whole
// curve leaves with probability at most α if the values are uniform.
type Curve struct {
	At         []float64 // increasing, inside (0, 1)
	Difference []float64
	Lower      []float64
	Upper      []float64
	Rejected   bool // the curve leaves the band
}

// ECDF tests PIT values for uniformity at level alpha. A NaN counts as 1. With
// no values the curve is empty.
func ECDF(pit []float64, alpha float64) Curve {
	counts := make([]int, bins)
	for _, u := range pit {
		counts[binOf(u)]++
	}
	return newCurve(counts, alpha)
}

// foldedECDF is the ECDF test of |2u − 1|, which has more power against a wrong
// width. At + Difference is the coverage of the central interval of level At.
func foldedECDF(pit []float64, alpha float64) Curve {
	counts := make([]int, bins)
	for _, u := range pit {
		counts[binOf(math.Abs(2*u-1))]++
	}
	return newCurve(counts, alpha)
}

func binOf(u float64) int {
	if u < 1 {
		return int(max(u, 0) * bins)
	}
	return bins - 1
}

// binEdges returns the inner edges of k equal bins of the unit interval.
func binEdges(k int) []float64 {
	edges := make([]float64, k-1)
	for i := range edges {
		edges[i] = float64(i+1) / float64(k)
	}
	return edges
}

func newCurve(counts []int, alpha float64) Curve {
	n := 0
	for _, count := range counts {
		n += count
	}
	if n == 0 {
		return Curve{}
	}
	limits := simultaneousBand(n, alpha)
	curve := Curve{At: binEdges(bins)}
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

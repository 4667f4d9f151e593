package calibration

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// trimmed is the share at each end that a Q–Q line ignores.
	trimmed = 0.1
	// maxScore is the normal score of a PIT value of 0 or 1: float64 resolves no
	// more near 1.
	maxScore = 8
	// gross is the normal score past which a PIT value from a hundred draws
	// says only "outside them all".
	gross = 2.3
	// absurd is a z-score that, by Chebyshev, one exact answer in 25 reaches at most.
	absurd = 5
	// A share within saturation of 0 or 1 says little of the size.
	saturation = 0.02
	// widestSized is the largest factor that coverage alone can measure.
	widestSized = 4
	// minWidth and maxZ keep sizes finite for a posterior with an absurd sd.
	minWidth = 1e-6
	maxZ     = 1e12
)

// size describes the errors as N(shift, width²) in units of the reported sd. It
// works on the normal scores −Φ⁻¹(PIT), which are N(0, 1) for an exact posterior
// of any shape, and on z-scores only where those have run out of range.
func size(s Sample) (shift, width float64, saturated bool) {
	scores := make([]float64, len(s.PIT))
	for i, u := range s.PIT {
		scores[i] = -maxScore
		if u < 1 {
			scores[i] = min(maxScore, -distuv.UnitNormal.Quantile(max(u, 0)))
		}
	}
	shift, width, extreme := qqLine(scores)
	saturated = extreme == maxScore
	if b, k, reach := zLine(s.Z); reach > absurd {
		// The ranks of a chain that hardly moves are no guide.
		shift, width, saturated = b, k, reach == maxZ
	} else if extreme > gross {
		// A long tail can inflate the sd and hide from z an error that the ranks show.
		if reach > gross {
			shift, width, saturated = b, k, reach == maxZ
		}
	} else if len(s.MeanPIT) > 0 {
		if b, k, ok := pooledSize(Mean(s.MeanPIT).Value, Mean(s.Covered68).Value); ok {
			shift, width = b, k
		}
	}
	if saturated {
		width = max(width, 1) // scores piled on one bound have no spread to measure
	}
	if width < minWidth {
		return shift, minWidth, math.Abs(shift) < gross
	}
	return shift, width, saturated
}

// zLine is qqLine for z-scores, which may be infinite, NaN or absent.
func zLine(zs []float64) (intercept, slope, extreme float64) {
	scores := make([]float64, 0, len(zs))
	for _, z := range zs {
		if !math.IsNaN(z) {
			scores = append(scores, max(-maxZ, min(z, maxZ)))
		}
	}
	if len(scores) == 0 {
		return 0, 0, 0
	}
	return qqLine(scores)
}

// qqLine sorts the scores and fits a line to the middle of their normal Q–Q
// plot. It also gives the size of the largest score that it used.
func qqLine(scores []float64) (intercept, slope, extreme float64) {
	slices.Sort(scores)
	n := len(scores)
	cut := int(trimmed * float64(n))
	middle := scores[cut : n-cut]
	extreme = max(-middle[0], middle[len(middle)-1])
	if n == 1 {
		return middle[0], 1, extreme
	}
	normal := make([]float64, len(middle))
	for i := range normal {
		normal[i] = distuv.UnitNormal.Quantile((float64(cut+i) + 0.5) / float64(n))
	}
	intercept, slope = stat.LinearRegression(normal, middle, nil, false)
	return intercept, slope, extreme
}

// pooledSize finds the N(shift, width²) that gives a vector's mean PIT value,
// Φ(−shift/√(1 + width²)), and its 68% coverage. These use every component, so
// they are steadier than a Q–Q line of one.
func pooledSize(meanPIT, covered float64) (shift, width float64, ok bool) {
	if min(meanPIT, 1-meanPIT, covered, 1-covered) < saturation {
		return 0, 0, false
	}
	centre := -distuv.UnitNormal.Quantile(meanPIT)
	width, ok = firstTrue(1.0/widestSized, widestSized, func(k float64) bool {
		return central(Level68, centre*math.Hypot(1, k), k) < covered
	})
	return centre * math.Hypot(1, width), width, ok
}

// central is the coverage at a level when the errors are N(shift, width²).
func central(level, shift, width float64) float64 {
	z := distuv.UnitNormal.Quantile((1 + level) / 2)
	errors := distuv.Normal{Mu: shift, Sigma: width}
	return errors.CDF(z) - errors.CDF(-z)
}

// firstTrue finds by bisection where in (low, high), both positive, a condition
// turns true. It fails unless the condition is false at low and true at high.
func firstTrue(low, high float64, holds func(float64) bool) (float64, bool) {
	if holds(low) || !holds(high) {
		return 0, false
	}
	const precision = 1e-3 // sizes are shown to three figures at most
	for high > low*(1+precision) {
		if middle := math.Sqrt(low * high); holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high, true
}

// ZWidth returns the spread of z-scores, or 0 if they are too few to tell.
func ZWidth(z []float64) (width float64) {
	if len(z) >= fewest {
		_, width, _ = zLine(z)
	}
	return width
}

package calibration

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// powerSDs is the normal quantile of a power of 80%.
const powerSDs = 0.8416

// Detectable holds the least errors that the tests find four times in five, or
// more often. Each is 0 if no error of its kind would be found.
type Detectable struct {
	Narrow float64 // error bars this many times too narrow
	Wide   float64 // or too wide
	Shift  float64 // a bias of this many sd
}

// Words says what the given number of scenarios could have shown.
func (d Detectable) Words(scenarios int) string {
	subject := fmt.Sprintf("%d scenarios", scenarios)
	if scenarios == 1 {
		subject = "1 scenario"
	}
	if d.Narrow == 0 || d.Shift == 0 {
		return subject + " could not have shown an error of any size"
	}
	width := Figure(d.Narrow) + " times too narrow"
	if d.Wide > 0 {
		width += " or " + Figure(d.Wide) + " times too wide"
	}
	return fmt.Sprintf("%s could have shown error bars %s, or a bias of %s sd", subject, width, Figure(d.Shift))
}

func detectable(ecdf, folded Curve, n int) Detectable {
	const largest = 100 // beyond it, call an error undetectable
	var d Detectable
	d.Narrow, _ = firstTrue(1, largest, func(k float64) bool {
		return folded.wouldReject(n, func(level float64) float64 { return central(level, 0, k) })
	})
	d.Wide, _ = firstTrue(1, largest, func(k float64) bool {
		return folded.wouldReject(n, func(level float64) float64 { return central(level, 0, 1/k) })
	})
	d.Shift, _ = firstTrue(1e-4, largest, func(b float64) bool {
		return ecdf.wouldReject(n, func(u float64) float64 {
			return distuv.UnitNormal.CDF(distuv.UnitNormal.Quantile(u) + b)
		})
	})
	return d
}

// wouldReject reports whether n values with the given CDF leave the band at some
// one point with probability 80%, by the normal approximation.
func (c Curve) wouldReject(n int, cdf func(float64) float64) bool {
	for i, z := range c.At {
		p := cdf(z)
		margin := powerSDs*math.Sqrt(p*(1-p)/float64(n)) + 0.5/float64(n)
		if p-z-margin > c.Upper[i] || p-z+margin < c.Lower[i] {
			return true
		}
	}
	return false
}

// DetectableIn returns what so many scenarios could show of a scalar.
func DetectableIn(scenarios int) Detectable {
	counts := make([]int, bins)
	counts[0] = scenarios // the band depends only on their number
	curve := newCurve(counts, DefaultAlpha/2)
	return detectable(curve, curve, scenarios)
}

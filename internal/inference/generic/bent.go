package generic

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/models"
)

// Bent returns the distribution of a rising function of a Gaussian number.
func Bent(f func(z float64) float64, mean, sd float64) models.Marginal {
	b := bent{at: func(t float64) float64 { return f(mean + sd*t) }}
	// The trapezoidal rule is exact to rounding for so smooth an integrand.
	const step = 0.25
	var values, weights []float64
	for t := -bentReach; t <= bentReach; t += step {
		values, weights = append(values, b.at(t)), append(weights, math.Exp(-t*t/2))
	}
	b.mean, b.sd = stat.PopMeanStdDev(values, weights)
	return b
}

// bentReach is in standard deviations.
const bentReach = 8.0

type bent struct {
	// at gives the value so many standard deviations from the Gaussian's mean.
	at       func(t float64) float64
	mean, sd float64
}

func (b bent) Mean() float64              { return b.mean }
func (b bent) StdDev() float64            { return b.sd }
func (b bent) Quantile(p float64) float64 { return b.at(distuv.UnitNormal.Quantile(p)) }

func (b bent) CDF(x float64) float64 {
	low, high := -bentReach, bentReach
	for range 45 {
		if middle := (low + high) / 2; b.at(middle) <= x {
			low = middle
		} else {
			high = middle
		}
	}
	return distuv.UnitNormal.CDF(low)
}

package posterior

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Marginal is a distribution known by its moments and its CDF.
type Marginal struct {
	Mu, Sigma float64
	Below     func(x float64) float64
}

// Mean returns Mu.
func (m Marginal) Mean() float64 { return m.Mu }

// StdDev returns Sigma.
func (m Marginal) StdDev() float64 { return m.Sigma }

// CDF returns the probability of a value that does not exceed x.
func (m Marginal) CDF(x float64) float64 { return min(1, max(0, m.Below(x))) }

// Quantile inverts the CDF.
func (m Marginal) Quantile(p float64) float64 { return m.QuantileWithin(p, 1e-7) }

// QuantileWithin inverts the CDF by regula falsi (the Illinois variant) on the normal
// scale, where it is nearly straight. The tolerance is on that scale.
func (m Marginal) QuantileWithin(p, tolerance float64) float64 {
	const maxSteps, farTail = 100, 1e-15
	if !(m.Sigma > 0) {
		return m.Mu
	}
	score := func(p float64) float64 { return distuv.UnitNormal.Quantile(min(1-farTail, max(farTail, p))) }
	z := score(p)
	miss := func(x float64) float64 { return score(m.CDF(x)) - z }
	a := m.Mu + z*m.Sigma
	fa := miss(a)
	b, fb := a, fa
	for stride, step := -1.5*fa*m.Sigma, 0; math.Abs(fb) > tolerance && fa*fb > 0 && step < maxSteps; stride, step = 2*stride, step+1 {
		a, fa = b, fb
		b += stride
		fb = miss(b)
	}
	for step := 0; math.Abs(fb) > tolerance && fa*fb < 0 && step < maxSteps; step++ {
		x := b - fb*(b-a)/(fb-fa)
		if x == a || x == b {
			break
		}
		fx := miss(x)
		if fx*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = x, fx
	}
	return b
}

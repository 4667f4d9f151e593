package marginals

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// The knots reach ±5.2, beyond which lies a probability of 2e-7.
	knots    = 17
	knotStep = 0.65
)

// A table is the distribution of f(z), for a standard normal z. It holds f at the
// knots, and cubics interpolate. f need not be monotone.
type table [knots]float64

// identity holds the knots, and knotWeights the trapezoid rule on them.
var identity, knotWeights = func() (z, w table) {
	for k := range z {
		z[k] = knotStep * float64(k-knots/2)
		w[k] = math.Exp(-z[k] * z[k] / 2)
	}
	dense.Scale(w[:], 1/dense.Sum(w[:]), w[:])
	return z, w
}()

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func (t *table) moments() (mean, variance float64) {
	centre := t[knots/2]
	for k, y := range t {
		mean += knotWeights[k] * (y - centre)
		variance += knotWeights[k] * (y - centre) * (y - centre)
	}
	return centre + mean, max(0, variance-mean*mean)
}

// affine sets t to shift + scale·f.
func (t *table) affine(shift, scale float64, f *table) {
	for k, y := range f {
		t[k] = shift + scale*y
	}
}

// standardise gives t the mean 0 and a standard deviation.
func (t *table) standardise(sd float64) {
	mean, variance := t.moments()
	scale := sd / math.Sqrt(variance)
	t.affine(-mean*scale, scale, t)
}

// widen adds to the variance, by adding a multiple of z.
func (t *table) widen(variance float64) {
	slope := 0.0
	for k, y := range t {
		slope += knotWeights[k] * identity[k] * (y - t[knots/2])
	}
	extra := math.Copysign(math.Sqrt(slope*slope+variance), slope) - slope
	for k, z := range identity {
		t[k] += extra * z
	}
}

// skewed sets t to a shifted log-normal of that skewness, in no particular units.
func (t *table) skewed(skew float64) {
	if *t = identity; math.Abs(skew) > 1e-6 {
		spread := 2 * math.Sinh(math.Asinh(skew/2)/3)
		sigma := math.Copysign(math.Sqrt(math.Log1p(spread*spread)), skew)
		dense.Scale(t[:], sigma, t[:])
		dense.Expm1(t[:], t[:])
		dense.Scale(t[:], 1/sigma, t[:])
	}
}

// A cubic is f between two knots, as a polynomial in the share u of the way.
type cubic [4]float64

func (c *cubic) at(u float64) float64 { return c[0] + u*(c[1]+u*(c[2]+u*c[3])) }

// piece returns the cubic from knot k to the next. At either end it is a line.
func (t *table) piece(k int) cubic {
	rise := t[k+1] - t[k]
	if k == 0 || k == knots-2 {
		return cubic{t[k], rise}
	}
	left, right := rise-(t[k]-t[k-1]), t[k+2]-t[k+1]-rise
	return cubic{t[k], rise - left/3 - right/6, left / 2, (right - left) / 6}
}

// at returns f(z).
func (t *table) at(z float64) float64 {
	x := z/knotStep + knots/2
	k := int(min(knots-2, max(0, x)))
	piece := t.piece(k)
	return piece.at(x - float64(k))
}

// cdf returns the probability that f(z) ≤ y: a sum over the places where f crosses y.
func (t *table) cdf(y float64) (p float64) {
	// Where f turns it may cross twice between two knots, so it is taken in so many parts.
	const parts = 12
	if t[knots-1] <= y {
		p = 1
	}
	for k := range knots - 1 {
		rise, count := t[k+1]-t[k], 1.0
		if k > 0 && k < knots-2 && (rise*(t[k]-t[k-1]) < 0 || rise*(t[k+2]-t[k+1]) < 0) {
			count = parts
		} else if (t[k] <= y) == (t[k+1] <= y) {
			continue
		}
		piece, from := t.piece(k), t[k]
		for part := 1.0; part <= count; part++ {
			to := t[k+1]
			if part < count {
				to = piece.at(part / count)
			}
			if (from <= y) != (to <= y) {
				u := piece.solve(y, (part-1)/count, part/count, from-y, to-y)
				p += math.Copysign(normalCDF(identity[k]+knotStep*u), to-from)
			}
			from = to
		}
	}
	return p
}

// solve returns where the cubic equals y, between a and b, at which it misses y by
// fa and fb. A few steps of regula falsi do, for it is nearly straight.
func (c *cubic) solve(y, a, b, fa, fb float64) (u float64) {
	for range 4 {
		u = a + (b-a)*fa/(fa-fb)
		switch miss := c.at(u) - y; {
		case miss == 0:
			return u
		case (miss < 0) == (fa < 0):
			a, fa = u, miss
		default:
			b, fb = u, miss
		}
	}
	return u
}

package scalarprior

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/iftcheck/iftcheck/models"
)

// Phase is the kind of an angle that is uniform on the circle. Its values lie within π of its mean.
const Phase = "phase"

// Each coordinate is found from the nearer tail, so that it keeps its digits out to |z| = 37.
var kinds = map[string]struct {
	keys []string
	law  func(models.Prior) Law
}{
	"normal":      {[]string{"mean", "sd"}, func(p models.Prior) Law { return normal(p, identity) }},
	"log-normal":  {[]string{"mean", "sd"}, func(p models.Prior) Law { return normal(p, logarithm) }},
	"half-normal": {[]string{"sd"}, halfNormal},
	"half-cauchy": {[]string{"scale"}, halfCauchy},
	"student-t":   {[]string{"nu", "mean", "scale"}, studentT},
	"gamma":       {[]string{"shape", "rate"}, func(p models.Prior) Law { return gamma(p.Shape, p.Rate) }},
	"exponential": {[]string{"rate"}, func(p models.Prior) Law { return gamma(1, p.Rate) }},
	"uniform":     {[]string{"low", "high"}, uniform},
	Phase:         {[]string{"mean"}, uniform},
}

func normal(p models.Prior, to link) Law {
	return Law{link: to, coordinate: func(z float64) float64 { return p.Mean + p.SD*z }}
}

func halfNormal(p models.Prior) Law {
	unit := math.Log(p.SD)
	return Law{
		link: logarithm,
		coordinate: func(z float64) float64 {
			if z < 0 {
				return unit + math.Log(math.Sqrt2*math.Erfinv(below(z)))
			}
			return unit + math.Log(-mathext.NormalQuantile(below(-z)/2))
		},
		Energy: func(u float64) (energy, slope, curvature float64) {
			square := math.Exp(2 * (u - unit))
			return square/2 - (u - unit) + math.Log(math.Pi/2)/2, square - 1, 2 * square
		},
	}
}

func halfCauchy(p models.Prior) Law {
	unit := math.Log(p.Scale)
	return Law{
		link: logarithm,
		coordinate: func(z float64) float64 {
			return unit + math.Copysign(math.Log(math.Tan(math.Pi/2*below(-math.Abs(z)))), z)
		},
		Energy: func(u float64) (energy, slope, curvature float64) {
			tanh := math.Tanh(u - unit)
			return logTwoCosh(u-unit) + math.Log(math.Pi/2), tanh, 1 - tanh*tanh
		},
	}
}

func studentT(p models.Prior) Law {
	nu := p.Nu
	norm := mathext.Lbeta(nu/2, 0.5) + math.Log(p.Scale*math.Sqrt(nu))
	return Law{
		coordinate: func(z float64) float64 {
			// The search is in asinh|t|, from Wallace's approximation.
			w := z * (8*nu + 3) / (8*nu + 1)
			w = math.Asinh(math.Sqrt(nu * math.Expm1(w*w/nu)))
			w = invertTail(w, below(-math.Abs(z)), func(w float64) (tail, slope float64) {
				t := math.Sinh(w)
				slope = -p.Scale * math.Cosh(w) * math.Exp(-(nu+1)/2*math.Log1p(t*t/nu)-norm)
				if t < 1 {
					return 0.5 - math.Copysign(mathext.RegIncBeta(0.5, nu/2, t*t/(nu+t*t)), t)/2, slope
				}
				return mathext.RegIncBeta(nu/2, 0.5, nu/(nu+t*t)) / 2, slope
			})
			return p.Mean + p.Scale*math.Copysign(math.Sinh(w), z)
		},
		Energy: func(u float64) (energy, slope, curvature float64) {
			t := (u - p.Mean) / p.Scale
			over := 1 / (p.Scale * (nu + t*t))
			return (nu+1)/2*math.Log1p(t*t/nu) + norm, (nu + 1) * t * over, (nu + 1) * (nu - t*t) * over * over
		},
	}
}

func gamma(shape, rate float64) Law {
	unit := -math.Log(rate)
	norm, _ := math.Lgamma(shape)
	return Law{
		link: logarithm,
		coordinate: func(z float64) float64 {
			// Below this logarithm the CDF is x^shape/Γ(shape + 1), and x may underflow.
			const small = -36
			least := (math.Log(below(z)) + norm + math.Log(shape)) / shape
			if !(least > small) {
				return unit + least
			}
			// The start is Wilson and Hilferty's, within Chernoff's bound.
			root := math.Sqrt(shape)
			base := max(0, 1-1/(9*shape)+z/(3*root))
			start := max(least, math.Log(min(shape*base*base*base, shape+max(z, 0)*(root+z/2))))
			return unit + invertTail(start, below(-math.Abs(z)), func(u float64) (tail, slope float64) {
				x := math.Exp(u)
				if slope = math.Exp(shape*u - x - norm); z < 0 {
					return mathext.GammaIncReg(shape, x), slope
				}
				return mathext.GammaIncRegComp(shape, x), -slope
			})
		},
		Energy: func(u float64) (energy, slope, curvature float64) {
			x := math.Exp(u - unit)
			return x - shape*(u-unit) + norm, x - shape, x
		},
	}
}

func uniform(models.Prior) Law {
	return Law{
		link:       logit,
		coordinate: func(z float64) float64 { return math.Log(below(z) / below(-z)) },
		Energy: func(u float64) (energy, slope, curvature float64) {
			return 2 * logTwoCosh(u/2), math.Tanh(u / 2), 2 * sigmoid(u) * sigmoid(-u)
		},
	}
}

// invertTail solves tail(u) = p by Newton's method on the logarithm of the tail, which
// is nearly concave. Gonum's inverses lose their digits from p = 1e-9.
func invertTail(u, p float64, tail func(u float64) (tail, slope float64)) float64 {
	// A step that mends so small a miss leaves its square.
	const lastMiss, longestStep, maxSteps = 1e-7, 2, 100
	for range maxSteps {
		if !(math.Abs(u) < 350 && p > 0) {
			break
		}
		value, slope := tail(u)
		miss := math.Log(value / p)
		if u -= max(-longestStep, min(longestStep, miss*value/slope)); math.Abs(miss) < lastMiss {
			return u
		}
	}
	return math.NaN()
}

// below is the standard normal CDF.
func below(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func sigmoid(u float64) float64 { return 1 / (1 + math.Exp(-u)) }

func logTwoCosh(u float64) float64 { return math.Abs(u) + math.Log1p(math.Exp(-2*math.Abs(u))) }

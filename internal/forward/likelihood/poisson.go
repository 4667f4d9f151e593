package likelihood

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

var exposure = Parameter{Key: "exposure", Default: "1", Domain: Rate, Factor: "rate"}

// poisson makes the data counts, and the response their rate.
var poisson = &Family{
	Name: "poisson", Domain: Rate, Counts: true, Parameters: []Parameter{exposure},
	Equation: func(p []string) string { return "d ~ Poisson with rate " + p[0] + clause(" and exposure ", p[1]) },

	// The weight is w = max(k, 1), and the offset the energy of a count k at the rate w.
	Summarise: func(k float64) Summary[float64] {
		// From here on the next term of Stirling's series is below 1e-18.
		const large = 1000
		w := max(k, 1)
		if k >= large {
			return Summary[float64]{k, w, 0.5*math.Log(2*math.Pi*k) + (1-1/(30*k*k))/(12*k)}
		}
		return Summary[float64]{k, w, w - k*math.Log(w) + logFactorial(k)}
	},
	// The rate is measured in units of w, so that the terms are of the size of √k and
	// not of k ln k.
	Energy: func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr {
		mean, unit := p[1].Mul(p[0]), s.Weight.Apply(autodiff.Log)
		excess := q.Mean(mean).Apply(autodiff.Log).Sub(unit).Apply(autodiff.Expm1)
		logRate := q.Mean(mean.Apply(autodiff.Log)).Sub(unit)
		return s.Weight.Mul(excess).Sub(s.Datum.Mul(logRate)).Add(s.Offset)
	},
	Needs: func(p []autodiff.Expr) (closed, linear []autodiff.Expr) {
		return []autodiff.Expr{p[1].Mul(p[0]).Apply(autodiff.Log)}, nil
	},
	Variance:    func(p []autodiff.Expr) autodiff.Expr { return p[1].Mul(p[0]) },
	Information: func(p []autodiff.Expr) []autodiff.Expr { return []autodiff.Expr{p[1].Div(p[0]), p[1]} },

	Draw: func(rng *rand.Rand, mean, _ float64, _ []float64) float64 { return drawPoisson(rng, mean) },
	CDF: func(k float64, p []float64) float64 {
		if k < 0 || !(p[0]*p[1] >= 0) {
			return 0
		}
		return mathext.GammaIncRegComp(math.Floor(k)+1, p[0]*p[1])
	},
	LogDensity: func(k float64, p []float64) float64 { return distuv.Poisson{Lambda: p[0] * p[1]}.LogProb(k) },
	VarianceAt: func(p []float64) float64 { return p[0] * p[1] },
	Check:      func(k float64, _ []float64) error { return checkCount("Poisson", k) },
}

// nearlyNormal is the variance beyond which an exact sampler's test of acceptance is
// lost in rounding, and the skewness of a count is 1e-5.
const nearlyNormal = 1e10

func drawPoisson(rng *rand.Rand, mean float64) float64 {
	if !(mean >= 0 && mean < nearlyNormal) {
		return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

func checkCount(kind string, k float64) error {
	if !isCount(k) {
		return fmt.Errorf("a %s count must be a whole number from 0 to 2^53, not %g", kind, k)
	}
	return nil
}

func logFactorial(k float64) float64 {
	y, _ := math.Lgamma(k + 1)
	return y
}

// summariseCount gives ln k! as the offset.
func summariseCount(k float64) Summary[float64] { return Summary[float64]{k, 1, logFactorial(k)} }

package likelihood

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// binomial counts the successes in p[1] trials, each of probability p[0].
var binomial = &Family{
	Name: "binomial", Domain: Probability, Counts: true, Parameters: []Parameter{{Key: "trials", Domain: Count, Factor: "probability"}},
	Equation: func(p []string) string { return "d ~ binomial with probability " + p[0] + " in " + p[1] + " trials" },

	Summarise: summariseCount,
	Energy: func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr {
		failures := p[1].Sub(s.Datum)
		logChoices := p[1].Shift(1).Apply(autodiff.LogGamma).Sub(failures.Shift(1).Apply(autodiff.LogGamma)).Sub(s.Offset)
		logP := s.Datum.Mul(q.Mean(p[0].Apply(autodiff.Log))).Add(failures.Mul(q.Mean(p[0].Complement().Apply(autodiff.Log))))
		return logP.Add(logChoices).Neg()
	},
	Variance: func(p []autodiff.Expr) autodiff.Expr { return p[1].Mul(p[0].Mul(p[0].Complement())) },
	Information: func(p []autodiff.Expr) []autodiff.Expr {
		return []autodiff.Expr{p[1].Div(p[0].Mul(p[0].Complement())), p[1]}
	},

	Draw: func(rng *rand.Rand, mean, variance float64, p []float64) float64 {
		if !(variance > 0 && variance < nearlyNormal) {
			return math.Round(mean + math.Sqrt(variance)*rng.NormFloat64())
		}
		return distuv.Binomial{N: p[1], P: p[0], Src: rng}.Rand()
	},
	CDF:        func(k float64, p []float64) float64 { return distuv.Binomial{N: p[1], P: min(1, max(0, p[0]))}.CDF(k) },
	LogDensity: func(k float64, p []float64) float64 { return distuv.Binomial{N: p[1], P: p[0]}.LogProb(k) },
	VarianceAt: func(p []float64) float64 { return p[1] * p[0] * (1 - p[0]) },
	Check: func(k float64, p []float64) error {
		if k > p[1] {
			return fmt.Errorf("the count %g is above its %g trials", k, p[1])
		}
		return checkCount("binomial", k)
	},
}

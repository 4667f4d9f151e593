package likelihood

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// negativeBinomial gives counts of mean μ = p[0]·p[1] the variance μ + μ²/φ, with φ = p[2].
var negativeBinomial = &Family{
	Name: "negative-binomial", Domain: Rate, Counts: true, Parameters: []Parameter{exposure, {Key: "dispersion", Domain: Positive}},
	Equation: func(p []string) string {
		return "d ~ negative binomial with rate " + p[0] + clause(", exposure ", p[1]) + " and dispersion " + p[2]
	},

	Summarise: summariseCount,
	// A count has the odds μ/φ.
	Energy: func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr {
		k, phi := s.Datum, p[2]
		logOdds := p[1].Mul(p[0]).Apply(autodiff.Log).Sub(phi.Apply(autodiff.Log))
		energy := k.Mul(logOdds.Neg().Apply(autodiff.Softplus)).Add(phi.Mul(logOdds.Apply(autodiff.Softplus)))
		return q.Mean(energy.Add(phi.Apply(autodiff.LogGamma)).Sub(k.Add(phi).Apply(autodiff.LogGamma))).Add(s.Offset)
	},
	Variance: func(p []autodiff.Expr) autodiff.Expr {
		mean := p[1].Mul(p[0])
		return mean.Add(mean.Pow(2).Div(p[2]))
	},
	// That of φ has no closed form. This is its limit for large φ.
	Information: func(p []autodiff.Expr) []autodiff.Expr {
		mean, phi := p[1].Mul(p[0]), p[2]
		total := mean.Add(phi)
		return []autodiff.Expr{p[1].Mul(phi).Div(p[0].Mul(total)), p[1], mean.Div(total.Mul(phi)).Pow(2).Scale(0.5)}
	},

	Draw: func(rng *rand.Rand, mean, _ float64, p []float64) float64 {
		return drawPoisson(rng, mean*drawUnitGamma(rng, p[2]))
	},
	CDF: func(k float64, p []float64) float64 {
		if k < 0 || !(p[2] > 0 && p[0]*p[1] >= 0) {
			return 0
		}
		return mathext.RegIncBeta(p[2], math.Floor(k)+1, p[2]/(p[2]+p[0]*p[1]))
	},
	LogDensity: func(k float64, p []float64) float64 {
		odds, phi := p[0]*p[1]/p[2], p[2]
		return k*math.Log(odds) - (k+phi)*math.Log1p(odds) - math.Log(k+phi) - mathext.Lbeta(phi, k+1)
	},
	VarianceAt: func(p []float64) float64 { return p[0] * p[1] * (1 + p[0]*p[1]/p[2]) },
	Check:      func(k float64, _ []float64) error { return checkCount("negative binomial", k) },
}

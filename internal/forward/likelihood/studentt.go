package likelihood

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// studentT is noise with heavy tails: of squared scale e^p[1], with ν = p[2].
var studentT = &Family{
	Name: "student-t", Parameters: []Parameter{logVariance, {Key: "nu", Domain: Positive}}, Complex: true,
	Equation: func(p []string) string {
		return "d = " + p[0] + " + Student-t noise with ν = " + p[2] + clause(" and log-variance ", p[1])
	},

	Summarise: Gaussian.Summarise,
	Energy: func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr {
		nu := p[2]
		square := s.Datum.Sub(p[0]).Pow(2).Mul(p[1].Neg().Apply(autodiff.Exp)).Div(nu)
		norm := nu.Scale(0.5).Apply(autodiff.LogGamma).Sub(nu.Shift(1).Scale(0.5).Apply(autodiff.LogGamma)).Scale(2).Add(nu.Scale(0.5).Apply(autodiff.Log))
		return s.Weight.Mul(q.Mean(nu.Shift(1).Mul(square.Apply(autodiff.Log1p)).Add(p[1]).Add(norm))).Add(s.Offset)
	},
	// It is infinite for ν ≤ 2.
	Variance: func(p []autodiff.Expr) autodiff.Expr {
		excess := p[2].Shift(-2)
		return p[1].Apply(autodiff.Exp).Mul(p[2]).Div(excess.Apply(autodiff.Abs)).Div(excess.Apply(autodiff.Step))
	},
	Information: func(p []autodiff.Expr) []autodiff.Expr {
		nu, over := p[2], p[2].Shift(3).Apply(autodiff.Recip)
		tails := nu.Scale(0.5).Apply(autodiff.Trigamma).Sub(nu.Shift(1).Scale(0.5).Apply(autodiff.Trigamma)).Scale(0.25)
		return []autodiff.Expr{
			nu.Shift(1).Mul(over).Mul(p[1].Neg().Apply(autodiff.Exp)),
			nu.Mul(over).Scale(0.5),
			tails.Sub(nu.Shift(5).Mul(over).Div(nu.Mul(nu.Shift(1))).Scale(0.5)).Apply(autodiff.Abs),
		}
	},

	Draw: func(rng *rand.Rand, mean, _ float64, p []float64) float64 {
		return mean + math.Exp(p[1]/2)*rng.NormFloat64()/math.Sqrt(drawUnitGamma(rng, p[2]/2))
	},
	CDF:        func(d float64, p []float64) float64 { return studentOf(p).CDF(d) },
	LogDensity: func(d float64, p []float64) float64 { return studentOf(p).LogProb(d) },
	Quantile:   func(probability float64, p []float64) float64 { return studentOf(p).Quantile(probability) },
}

func studentOf(p []float64) distuv.StudentsT {
	return distuv.StudentsT{Mu: p[0], Sigma: math.Exp(p[1] / 2), Nu: p[2]}
}

// drawUnitGamma draws from the gamma distribution of mean 1.
func drawUnitGamma(rng *rand.Rand, shape float64) float64 {
	if !(shape > 0) || math.IsInf(shape, 0) {
		return math.NaN()
	}
	return distuv.Gamma{Alpha: shape, Beta: shape, Src: rng}.Rand()
}

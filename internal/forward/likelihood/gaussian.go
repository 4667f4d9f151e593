package likelihood

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

var logVariance = Parameter{Key: "log_variance", Default: "2*log(sigma)"}

// Gaussian is normal noise whose variance has the logarithm λ = p[1].
var Gaussian = &Family{
	Name: "gaussian", Parameters: []Parameter{logVariance}, Complex: true,
	Equation: func(p []string) string {
		return "d = " + p[0] + " + Gaussian noise" + clause(" of log-variance ", p[1])
	},

	// A missing datum has no weight, since the other part of a complex one may be there.
	Summarise: func(datum float64) Summary[float64] {
		if math.IsNaN(datum) {
			return Summary[float64]{}
		}
		return Summary[float64]{datum, 0.5, 0.5 * math.Log(2*math.Pi)}
	},
	// ⟨e^−λ (d − f)²⟩ = ⟨e^−λ⟩((d − mean)² + variance), where the mean and variance of f
	// are those under the Gaussian tilted by e^−λ.
	Energy: func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr {
		precision, tilted := q.Tilt(p[1].Neg())
		square := s.Datum.Sub(tilted.Mean(p[0])).Pow(2).Add(tilted.Variance(p[0]))
		return s.Weight.Mul(precision).Mul(square).Add(s.Weight.Mul(q.Mean(p[1])).Add(s.Offset))
	},
	Needs:    func(p []autodiff.Expr) (closed, linear []autodiff.Expr) { return nil, p[1:] },
	Variance: func(p []autodiff.Expr) autodiff.Expr { return p[1].Apply(autodiff.Exp) },
	Information: func(p []autodiff.Expr) []autodiff.Expr {
		return []autodiff.Expr{p[1].Neg().Apply(autodiff.Exp), p[1].Scale(0).Shift(0.5)}
	},

	Draw: func(rng *rand.Rand, mean, variance float64, _ []float64) float64 {
		return mean + math.Sqrt(variance)*rng.NormFloat64()
	},
	CDF:        func(d float64, p []float64) float64 { return normalOf(p).CDF(d) },
	LogDensity: func(d float64, p []float64) float64 { return normalOf(p).LogProb(d) },
	Quantile:   func(probability float64, p []float64) float64 { return normalOf(p).Quantile(probability) },
}

func normalOf(p []float64) distuv.Normal { return distuv.Normal{Mu: p[0], Sigma: math.Exp(p[1] / 2)} }

// clause returns the words and a formula, unless that is empty.
func clause(words, formula string) string {
	if formula == "" {
		return ""
	}
	return words + formula
}

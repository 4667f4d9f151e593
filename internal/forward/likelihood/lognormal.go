package likelihood

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// LogNormal is noise in proportion to the response μ = p[0]: ln d is normal, with the
// variance v = exp(p[1]) and the mean ln μ − v/2.
var LogNormal = &Family{
	Name: "log-normal", Domain: Positive, Parameters: []Parameter{logVariance},
	Equation: func(p []string) string {
		return "d = " + p[0] + " × log-normal noise" + clause(" of log-variance ", p[1])
	},

	Summarise: func(datum float64) Summary[float64] {
		if math.IsNaN(datum) {
			return Summary[float64]{Datum: 1}
		}
		return Summary[float64]{datum, 0.5, 0.5*math.Log(2*math.Pi) + math.Log(datum)}
	},
	// With r = ln d − ln μ, (r + v/2)²/v = r²/v + r + v/4.
	Energy: func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr {
		log := p[0].Apply(autodiff.Log)
		s.Datum = s.Datum.Apply(autodiff.Log)
		shift := s.Datum.Sub(q.Mean(log)).Add(q.Mean(p[1].Apply(autodiff.Exp)).Scale(0.25))
		return Gaussian.Energy(q, s, []autodiff.Expr{log, p[1]}).Add(s.Weight.Mul(shift))
	},
	Needs: func(p []autodiff.Expr) (closed, linear []autodiff.Expr) {
		return []autodiff.Expr{p[0].Apply(autodiff.Log)}, p[1:]
	},
	Variance: func(p []autodiff.Expr) autodiff.Expr {
		return p[0].Pow(2).Mul(p[1].Apply(autodiff.Exp).Apply(autodiff.Expm1))
	},
	Information: func(p []autodiff.Expr) []autodiff.Expr {
		return []autodiff.Expr{p[1].Neg().Apply(autodiff.Exp).Mul(p[0].Pow(-2)), p[1].Apply(autodiff.Exp).Scale(0.25).Shift(0.5)}
	},

	Draw: func(rng *rand.Rand, mean, _ float64, p []float64) float64 {
		sd := math.Exp(p[1] / 2)
		return mean * math.Exp(sd*(rng.NormFloat64()-sd/2))
	},
	CDF:        func(d float64, p []float64) float64 { return logNormalOf(p).CDF(max(d, 0)) },
	LogDensity: func(d float64, p []float64) float64 { return logNormalOf(p).LogProb(d) },
	Quantile:   func(probability float64, p []float64) float64 { return logNormalOf(p).Quantile(probability) },
	VarianceAt: func(p []float64) float64 { return p[0] * p[0] * math.Expm1(math.Exp(p[1])) },
	Check: func(d float64, _ []float64) error {
		if d <= 0 {
			return fmt.Errorf("%g is not positive, as a datum with log-normal noise must be", d)
		}
		return nil
	},
}

func logNormalOf(p []float64) distuv.LogNormal {
	variance := math.Exp(p[1])
	return distuv.LogNormal{Mu: math.Log(p[0]) - variance/2, Sigma: math.Sqrt(variance)}
}

package likelihood

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// censored is Gaussian noise, but where p[3] is 1 a datum tells only on which side of the limit p[2] it lies.
var censored = &Family{
	Name: "censored", Parameters: []Parameter{logVariance, {Key: "limit", Known: true}, {Key: "censored", Default: "1", Domain: Count, Known: true}},
	Equation: func(p []string) string {
		return Gaussian.Equation(p) + ", censored at " + p[2] + clause(" where ", p[3])
	},

	Summarise: Gaussian.Summarise,
	Energy: func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr {
		measured := s.Datum.Sub(p[0]).Pow(2).Mul(p[1].Neg().Apply(autodiff.Exp)).Add(p[1])
		side := s.Datum.Sub(p[2]).Apply(autodiff.Step).Scale(2).Shift(-1)
		inward := side.Mul(p[2].Sub(p[0])).Mul(p[1].Scale(-0.5).Apply(autodiff.Exp))
		bounded := inward.Scale(1 / math.Sqrt2).Apply(autodiff.LogErfc).Shift(-math.Ln2).Scale(-2)
		isMeasured := p[3].Neg().Shift(1)
		return s.Weight.Mul(q.Mean(isMeasured.Mul(measured).Add(p[3].Mul(bounded)))).Add(isMeasured.Mul(s.Offset))
	},
	Variance: Gaussian.Variance,
	// A limit holds less than the datum would, so this errs on the side of short steps.
	Information: func(p []autodiff.Expr) []autodiff.Expr {
		return append(Gaussian.Information(p), p[2].Scale(0), p[3].Scale(0))
	},

	Draw: Gaussian.Draw, CDF: Gaussian.CDF, Quantile: Gaussian.Quantile,
	Between: func(d float64, p []float64) (below, upTo float64) {
		switch {
		case p[3] == 0:
			return Gaussian.CDF(d, p), Gaussian.CDF(d, p)
		case d > p[2]:
			return Gaussian.CDF(p[2], p), 1
		}
		return 0, Gaussian.CDF(p[2], p)
	},
	LogDensity: func(d float64, p []float64) float64 {
		if p[3] == 0 {
			return Gaussian.LogDensity(d, p)
		}
		inward := (p[2] - p[0]) * math.Exp(-p[1]/2)
		if d <= p[2] {
			inward = -inward
		}
		return math.Log(max(math.Erfc(inward/math.Sqrt2)/2, math.SmallestNonzeroFloat64))
	},
}

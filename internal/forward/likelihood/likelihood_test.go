package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// examples holds, for each family, a p and ln P(d) from another source.
var examples = map[string]struct {
	p       []float64
	logProb func(d float64) float64
}{
	"gaussian":   {[]float64{1, math.Log(4)}, distuv.Normal{Mu: 1, Sigma: 2}.LogProb},
	"poisson":    {[]float64{1.5, 3}, distuv.Poisson{Lambda: 4.5}.LogProb},
	"student-t":  {[]float64{1, math.Log(4), 7}, distuv.StudentsT{Mu: 1, Sigma: 2, Nu: 7}.LogProb},
	"binomial":   {[]float64{0.7, 40}, distuv.Binomial{N: 40, P: 0.7}.LogProb},
	"log-normal": {[]float64{3, math.Log(0.09)}, distuv.LogNormal{Mu: math.Log(3) - 0.045, Sigma: 0.3}.LogProb},
	"censored": {[]float64{1, math.Log(4), 2, 1}, func(d float64) float64 {
		if d > 2 {
			return math.Log(distuv.UnitNormal.Survival(0.5))
		}
		return math.Log(distuv.UnitNormal.CDF(0.5))
	}},
	// With φ = 2 and a mean of 6, P(k) = (k + 1)(1/4)²(3/4)^k.
	"negative-binomial": {[]float64{2, 3, 2}, func(k float64) float64 { return math.Log((k + 1) / 16 * math.Pow(0.75, k)) }},
}

func TestEveryFamilyAgreesWithItself(t *testing.T) {
	for _, f := range Families {
		example, g := examples[f.Name], autodiff.NewGraph(1000)
		constants := func(p []float64) (exprs []autodiff.Expr) {
			for _, x := range p {
				exprs = append(exprs, g.Const(x))
			}
			return exprs
		}
		number := func(e autodiff.Expr) float64 { x, _ := e.Value(); return x }
		energy := func(d float64, p []float64) float64 {
			s := f.Summarise(d)
			return number(f.Energy(moments.New(g, nil, nil), Summary[autodiff.Expr]{g.Const(s.Datum), g.Const(s.Weight), g.Const(s.Offset)}, constants(p)))
		}
		p := example.p
		mean, variance := number(f.Mean(constants(p))), number(f.Variance(constants(p)))
		const n = 10_000
		rng, draws, below, scores := rand.New(rand.NewPCG(1, 2)), make([]float64, n), 0.0, make([]float64, len(p))
		for i := range draws {
			d := f.Draw(rng, mean, variance, p)
			draws[i] = d
			if d <= mean {
				below++
			}
			if got := -energy(d, p); math.Abs(got-example.logProb(d)) > 1e-11 || f.Check != nil && f.Check(d, p) != nil {
				t.Fatalf("%s: the draw %g has ln P = %g, want %g", f.Name, d, got, example.logProb(d))
			}
			law := Law{f, slices.Clone(p)}
			if got := law.LogDensity(d, mean); math.Abs(got-example.logProb(d)) > 1e-11 {
				t.Fatalf("%s: the law gives the draw %g ln P = %g, want %g", f.Name, d, got, example.logProb(d))
			}
			for k := range p {
				moved := append([]float64(nil), p...)
				moved[k] += 1e-6
				scores[k] += math.Pow((energy(d, moved)+example.logProb(d))/1e-6, 2) / n
			}
		}
		m, v := stat.MeanVariance(draws, nil)
		if math.Abs(m-mean) > 4*math.Sqrt(variance/n) || math.Abs(v/variance-1) > 0.1 || math.Abs(below/n-f.CDF(mean, p)) > 0.02 {
			t.Errorf("%s: draws have mean %g, variance %g and %g below the mean; want %g, %g and %g", f.Name, m, v, below/n, mean, variance, f.CDF(mean, p))
		}
		if got, depends := (Law{f, slices.Clone(p)}).MeanVariance(mean, 0); depends && math.Abs(got/variance-1) > 1e-12 {
			t.Errorf("%s: the law gives the variance %g, want %g", f.Name, got, variance)
		}
		for _, level := range []float64{0.025, 0.5, 0.84} {
			q := Law{f, slices.Clone(p)}.Quantile(level, mean)
			if f.CDF(q, p) < level-1e-9 || f.CDF(q-1e-6, p) >= level {
				t.Errorf("%s: the quantile at %g is %g, whose CDF is %g", f.Name, level, q, f.CDF(q, p))
			}
		}
		for k, information := range f.Information(constants(p)) {
			if f == censored {
				break // whose metric is that of the datum before it was censored
			}
			tolerance := 0.15
			if k > 0 && f.Parameters[k-1].Key == "dispersion" {
				tolerance = 0.4 // a limit
			}
			if (k == 0 || f.Parameters[k-1].Factor == "") && math.Abs(number(information)/scores[k]-1) > tolerance {
				t.Errorf("%s: p[%d] has the information %g, but its score the variance %g", f.Name, k, number(information), scores[k])
			}
		}
	}
}

package models_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

// A folded problem is d = offset(x) + scale·a + noise, so that the field can be
// integrated exactly, and its one or two scalars on a grid.
type folded struct {
	text    string
	scalars []string
	// truth is where the data are drawn.
	truth  []float64
	noise  float64
	offset func(theta []float64, x float64) float64
	scale  func(theta []float64) float64
	// several is set if more than one mode has weight.
	several bool
}

func fixed(x float64) func([]float64) float64 { return func([]float64) float64 { return x } }

var foldedProblems = []folded{
	{"(b + 0.4)*a", []string{"b"}, []float64{0.8}, 0.1, func([]float64, float64) float64 { return 0 }, func(p []float64) float64 { return p[0] + 0.4 }, true},
	{"(b + 0.2)^2 + 0.1*a", []string{"b"}, []float64{1.3}, 0.1, func(p []float64, _ float64) float64 { return (p[0] + 0.2) * (p[0] + 0.2) }, fixed(0.1), true},
	{"b^3 - 2*b + 0.1*a", []string{"b"}, []float64{0.1}, 0.1, func(p []float64, _ float64) float64 { return p[0] * (p[0]*p[0] - 2) }, fixed(0.1), true},
	{"0.3*sin((2 + 0.3*b)*x) + a", []string{"b"}, []float64{2.5}, 0.03, func(p []float64, x float64) float64 { return 0.3 * math.Sin((2+0.3*p[0])*x) }, fixed(1), false},
	{"cos(4*b*x) + 0.1*a", []string{"b"}, []float64{0.3}, 0.5, func(p []float64, x float64) float64 { return math.Cos(4 * p[0] * x) }, fixed(0.1), true},
	{"(b + 0.3)*c + 0.2*a", []string{"b", "c"}, []float64{1.5, 1.5}, 0.1, func(p []float64, _ float64) float64 { return (p[0] + 0.3) * p[1] }, fixed(0.2), true},
	{"(c + 0.5)*sin((1 + 0.2*b)*x) + 0.2*a", []string{"b", "c"}, []float64{2, -1.5}, 0.5, func(p []float64, x float64) float64 { return (p[1] + 0.5) * math.Sin((1+0.2*p[0])*x) }, fixed(0.2), false},
}

// solve returns the model, data, and the exact mean, sd and mode of the first scalar.
func (f folded) solve(t *testing.T) (model models.Model, data []float64, mean, sd, mode float64) {
	model = member(t, f.text, f.noise)
	prior, err := model.(models.Described).Describe().Priors["a"].Covariance()
	if err != nil {
		t.Fatal(err)
	}
	n := prior.SymmetricDim()
	given := func(scale float64) *distmv.Normal {
		covariance := mat.NewSymDense(n, nil)
		covariance.ScaleSym(scale*scale, prior)
		for i := range n {
			covariance.SetSym(i, i, covariance.At(i, i)+f.noise*f.noise)
		}
		normal, _ := distmv.NewNormal(make([]float64, n), covariance, stream(1))
		return normal
	}
	data = given(f.scale(f.truth)).Rand(nil)
	for i := range data {
		data[i] += f.offset(f.truth, float64(i))
	}
	firsts, seconds := floats.Span(make([]float64, 4001), -5, 5), []float64{0}
	if len(f.scalars) == 2 {
		firsts, seconds = floats.Span(make([]float64, 201), -5, 5), floats.Span(make([]float64, 201), -5, 5)
	}
	weights, residual := make([]float64, len(firsts)), make([]float64, n)
	for k, first := range firsts {
		normal := given(f.scale([]float64{first}))
		for _, second := range seconds {
			for i, d := range data {
				residual[i] = d - f.offset([]float64{first, second}, float64(i))
			}
			weights[k] += math.Exp(normal.LogProb(residual) - (first*first+second*second)/2)
		}
	}
	mean, sd = stat.PopMeanStdDev(firsts, weights)
	return model, data, mean, sd, firsts[floats.MaxIdx(weights)]
}

func TestModesAreFoundAndWeighed(t *testing.T) {
	for _, f := range foldedProblems {
		t.Run(f.text, func(t *testing.T) {
			model, data, mean, sd, mode := f.solve(t)
			for name, slack := range map[string][2]float64{"mcmc": {0.15, 0.1}, "gibbs-plus": {0.03, 0.03}} {
				got := fit(t, prepare(t, general()[name], model), data).Posterior.Marginal("b", 0)
				if math.Abs(got.Mean()-mean) > slack[0]*sd || math.Abs(got.StdDev()/sd-1) > slack[1] {
					t.Errorf("%s: %g ± %g, want %g ± %g", name, got.Mean(), got.StdDev(), mean, sd)
				}
			}
			for _, name := range []string{"gibbs", "gibbs-mix", "map"} {
				if name == "gibbs-mix" && len(f.scalars) > 1 {
					continue
				}
				result := fit(t, prepare(t, general()[name], model), data)
				if warned := strings.Contains(result.Warning, "mode"); warned != f.several {
					t.Errorf("%s warns %q", name, result.Warning)
				}
				// The cosine is even, and MAP shrinks a field at the cost of its factor.
				if got := result.Posterior.Marginal("b", 0).Mean(); math.Abs(math.Abs(got)-math.Abs(mode)) > 0.3 && !(name == "map" && f.scale([]float64{0}) != f.scale([]float64{1})) {
					t.Errorf("%s is at %g, and the best mode at %g", name, got, mode)
				}
			}
		})
	}
}

func TestProductsOfUnknownsLeaveTheirSaddle(t *testing.T) {
	for _, text := range []string{"a*f", "b*c + a", "a^2"} {
		model := member(t, text, 0.1)
		scenario := model.Draw(stream(4))
		for _, name := range []string{"gibbs", "map"} {
			result := fit(t, prepare(t, general()[name], model), scenario.Data)
			for i, d := range scenario.Data {
				if got := result.Posterior.Marginal("response", i).Mean(); math.Abs(got-d) > 0.4 {
					t.Errorf("%s, %s: the response is %g at the datum %g", text, name, got, d)
				}
			}
			if text != "b*c + a" && !strings.Contains(result.Warning, "mode") {
				t.Errorf("%s, %s warns %q", text, name, result.Warning)
			}
		}
	}
}

// The posterior of a² is even in a, so a run that is trusted must have a mean of zero.
func TestAFoldedFieldIsSampledOrUntrusted(t *testing.T) {
	model := member(t, "a^2", 0.1)
	sampler := estimators.NewMCMC()
	sampler.MaxDraws = 1000
	for seed := range 4 {
		result := try(t, prepare(t, sampler, model), model.Draw(stream(seed)).Data)
		for i := 0; result.Status.OK() && i < 16; i++ {
			if a := result.Posterior.Marginal("a", i); math.Abs(a.Mean()) > 0.25*a.StdDev() {
				t.Errorf("seed %d: a[%d] = %g ± %g", seed, i, a.Mean(), a.StdDev())
			}
		}
	}
}

func TestAGainOfEitherSignIsWarnedOf(t *testing.T) {
	model := problem{gain: models.Prior{SD: 1}, design: models.Design{Pixels: 8}}.build(t, 0.1)
	if warning := fit(t, prepare(t, gibbs.Default(), model), []float64{1, 1, 1, 1, 1, 1, 1, 1}).Warning; warning != "" {
		t.Errorf("where the sign is plain: %s", warning)
	}
	if warning := fit(t, prepare(t, gibbs.Default(), model), []float64{0.4, 0.4, 0, 0, -0.4, -0.4, 0, 0}).Warning; !strings.Contains(warning, "gain = ") {
		t.Errorf("where the sign is open: %q", warning)
	}
}

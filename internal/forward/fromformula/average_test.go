package fromformula_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// The point form is held to a plain reading of the formulas, and the other forms
// to quadrature of the point form.
func TestPointFormIsTheLogLikelihood(t *testing.T) {
	const sigma = 0.7
	for name, c := range cases {
		m := build(t, c.spec(), models.Design{Noise: sigma, Pixels: pixels})
		scenario := m.Whole.Draw(rand.New(rand.NewPCG(1, 0)))
		theta, fields, responses := m.Parts(scenario.Truth)
		want := 0.0
		for i, d := range scenario.Data {
			values := slices.Clone(theta)
			for _, plane := range fields {
				values = append(values, plane[i])
			}
			names := append(strings.Split(c.scalars+c.fields, ""), "x", "sigma")
			read := func(text formula.Expression, otherwise float64) float64 {
				if text == "" {
					return otherwise
				}
				return plainValue(t, string(text), names, append(values, float64(i), sigma))
			}
			mean := read(c.Response, 0) * read(c.Exposure, 1)
			if !near(responses[0][i], mean, 1e-13) {
				t.Errorf("%s: response %g, want %g", name, responses[0][i], mean)
			}
			if c.Likelihood == formula.Poisson {
				want += distuv.Poisson{Lambda: mean}.LogProb(d)
			} else {
				want += distuv.Normal{Mu: mean, Sigma: math.Exp(read(c.LogVariance, 2*math.Log(sigma)) / 2)}.LogProb(d)
			}
		}
		if got := m.LogLikelihood(scenario.Truth, scenario.Data); !near(got, want, 1e-13) {
			t.Errorf("%s: got %g, want %g", name, got, want)
		}
	}
}

func plainValue(t *testing.T, text string, names []string, values []float64) float64 {
	tree, err := syntax.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	f, err := syntax.CompileComplex(tree, names)
	if err != nil {
		t.Fatal(err)
	}
	z := make([]complex128, len(values))
	for k, v := range values {
		z[k] = complex(v, 0)
	}
	return real(f(z))
}

// eachNode visits the points of a product Gauss–Hermite rule over a state.
func eachNode(m *pixelwise.Model, form pixelwise.Form, at *pixelwise.State, visit func(weight float64, point *pixelwise.State)) {
	const order = 14
	x, w := make([]float64, order), make([]float64, order)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	scalars, fields := len(m.Scalars), len(m.Fields)
	roots := make([]mat.TriDense, pixels)
	for i := range roots {
		gamma := mat.NewSymDense(fields, nil)
		for f := range fields {
			for g := range f + 1 {
				gamma.SetSym(f, g, at.Gamma[pixelwise.Pair(f, g)][i])
			}
		}
		var factor mat.Cholesky
		factor.Factorize(gamma)
		factor.LTo(&roots[i])
	}
	for _, choice := range combin.Cartesian(slices.Repeat([]int{order}, form.Directions+fields)) {
		weight, xi := 1.0, []float64{1}
		for _, k := range choice {
			weight, xi = weight*w[k]/math.SqrtPi, append(xi, math.Sqrt2*x[k])
		}
		point := &pixelwise.State{Global: make([]float64, scalars), Local: pixelwise.Planes(fields, pixels)}
		for k, entry := range at.Global {
			point.Global[k%scalars] += entry * xi[k/scalars]
		}
		for i := range pixels {
			for l, plane := range at.Local {
				point.Local[l%fields][i] += plane[i] * xi[l/fields]
			}
			for f := range fields {
				for g := range f + 1 {
					point.Local[f][i] += roots[i].At(f, g) * xi[1+form.Directions+g]
				}
			}
		}
		visit(weight, point)
	}
}

func TestAveragesMatchPlainQuadrature(t *testing.T) {
	// The error of the test's own rule.
	const tolerance = 1e-8
	eachModel(t, func(t *testing.T, m *pixelwise.Model) {
		rng := rand.New(rand.NewPCG(7, 0))
		data, count := m.Whole.Draw(rng).Data, len(m.Likelihood.Responses())
		pointKernel := boundKernel(m, pixelwise.Form{}, data)
		for _, form := range forms(m)[1:] {
			at := randomState(m, form, 0.2, rng)
			energy, first, second, value := 0.0, make([]float64, count*pixels), make([]float64, count*pixels), make([]float64, count*pixels)
			eachNode(m, form, at, func(weight float64, point *pixelwise.State) {
				energy += weight * evaluate(pointKernel, point, pixelwise.Value).Energy
				m.Likelihood.Respond(pixelwise.Split(value, pixels), point.Global, point.Local)
				for k, v := range value {
					first[k], second[k] = first[k]+weight*v, second[k]+weight*v*v
				}
			})
			if got := evaluate(boundKernel(m, form, data), at, pixelwise.Value).Energy; !near(got, energy, tolerance) {
				t.Errorf("%+v: energy %.12g, want %.12g", form, got, energy)
			}
			mean, variance := make([]float64, len(value)), make([]float64, len(value))
			m.Likelihood.Moments(pixelwise.Split(mean, pixels), pixelwise.Split(variance, pixels), at)
			for k := range value {
				if want := second[k] - first[k]*first[k]; !near(mean[k], first[k], tolerance) || !near(variance[k], want, tolerance) {
					t.Errorf("%+v: moments %.12g and %.12g, want %.12g and %.12g", form, mean[k], variance[k], first[k], want)
				}
			}
		}
	})
}

func TestQuadratureIsLeastAndNoted(t *testing.T) {
	for name, c := range cases {
		notes := strings.Join(ability.Describe(build(t, c.spec(), models.Design{Noise: 1, Pixels: pixels}).Whole).Notes, " ")
		if want := fmt.Sprintf("%d-dimensional Gauss–Hermite", c.axes); c.axes == 0 && notes != "" || c.axes > 0 && !strings.Contains(notes, want) {
			t.Errorf("%s needs %d axes, and the notes are %q", name, c.axes, notes)
		}
	}
}

func moments(t *testing.T, response formula.Expression, mean, variance float64) (float64, float64) {
	m := build(t, testCase{Spec: formula.Spec{Response: response}, fields: "a"}.spec(), models.Design{Noise: 1, Pixels: 1})
	out := pixelwise.Planes(2, 1)
	m.Likelihood.Moments(out[:1], out[1:], &pixelwise.State{Local: [][]float64{{mean}}, Gamma: [][]float64{{variance}}})
	return out[0][0], out[1][0]
}

func TestTinyVariancesKeepTheirDigits(t *testing.T) {
	const v = 1e-24
	for response, slope := range map[formula.Expression]float64{
		"exp(a)": math.E, "(1e6 + a)^2": 2e6 + 2, "a^3*exp(a) + 1e9": 4 * math.E, "sin(2*a)": 2 * math.Cos(2),
	} {
		if _, got := moments(t, response, 1, v); !near(got/(slope*slope*v), 1, 1e-12) {
			t.Errorf("%s: variance %g, want %g", response, got, slope*slope*v)
		}
	}
}

func TestWaveOfUnknownPhase(t *testing.T) {
	if mean, variance := moments(t, "sin(100*a)", 1, 1); mean != 0 || !near(variance, 0.5, 1e-12) {
		t.Errorf("mean %g and variance %g, want 0 and 1/2", mean, variance)
	}
}

func TestLargeCountsKeepTheirDigits(t *testing.T) {
	c := testCase{Spec: formula.Spec{Response: "exp(a)", Likelihood: formula.Poisson}, fields: "a"}
	m := build(t, c.spec(), models.Design{Pixels: 1})
	for _, k := range []float64{0, 1, 999, 1000, 1e14} {
		rate := k + math.Sqrt(k+1)
		want := distuv.Poisson{Lambda: rate}.LogProb(k)
		if k > 1e6 {
			want = distuv.Normal{Mu: rate, Sigma: math.Sqrt(rate)}.LogProb(k)
		}
		if got := m.LogLikelihood([]float64{math.Log(rate)}, []float64{k}); !near(got, want, 1e-7) {
			t.Errorf("count %g: got %.12g, want %.12g", k, got, want)
		}
	}
}

func TestNormalAndLogNormalResponsesKnowTheirCDF(t *testing.T) {
	logNormal := map[string]bool{"linear": false, "log-normal": true, "poisson": true}
	for name, c := range cases {
		m := build(t, c.spec(), models.Design{Noise: 1, Pixels: pixels})
		distributor, knows := m.Likelihood.(pixelwise.Distributor)
		if _, want := logNormal[name]; knows != want {
			t.Errorf("%s knows its CDF: %t", name, knows)
		} else if !knows {
			continue
		}
		for _, form := range forms(m)[1:] {
			at, count := randomState(m, form, 0.3, rand.New(rand.NewPCG(8, 0))), len(m.Likelihood.Responses())
			mean, variance := pixelwise.Planes(count, pixels), pixelwise.Planes(count, pixels)
			m.Likelihood.Moments(mean, variance, at)
			for k := range count * pixels {
				r, i := k/pixels, k%pixels
				var want models.Marginal = distuv.Normal{Mu: mean[r][i], Sigma: math.Sqrt(variance[r][i])}
				if logNormal[name] {
					v := math.Log1p(variance[r][i] / (mean[r][i] * mean[r][i]))
					want = distuv.LogNormal{Mu: math.Log(mean[r][i]) - v/2, Sigma: math.Sqrt(v)}
				}
				for y, p := range map[float64]float64{-1e9: 0, want.Quantile(0.1): 0.1, math.Inf(1): 1} {
					if got := distributor.ResponseCDF(at, r, i, y); !near(got, p, 1e-12) {
						t.Errorf("%s, %+v: the CDF at %g is %g, want %g", name, form, y, got, p)
					}
				}
			}
		}
	}
}

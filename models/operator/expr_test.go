package operator_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/iftcheck/iftcheck/internal/harness/selfcheck"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models/operator"
)

// quadrature integrates the text, as written, over (x, y) = mean + L·ξ for two standard normals ξ.
func quadrature(t *testing.T, text string, mean [2]complex128, l [2][2]complex128) complex128 {
	t.Helper()
	tree, err := syntax.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	f, err := syntax.CompileComplex(tree, []string{"x", "y"})
	if err != nil {
		t.Fatal(err)
	}
	nodes, weights := make([]float64, 60), make([]float64, 60)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	var sum complex128
	for i := range nodes {
		for j := range nodes {
			u, v := complex(math.Sqrt2*nodes[i], 0), complex(math.Sqrt2*nodes[j], 0)
			at := []complex128{mean[0] + l[0][0]*u + l[0][1]*v, mean[1] + l[1][0]*u + l[1][1]*v}
			sum += complex(weights[i]*weights[j]/math.Pi, 0) * f(at)
		}
	}
	return sum
}

var pair = operator.Gaussian{Variables: []string{"x", "y"}, Mean: []complex128{0.4, -0.7}, Covariance: [][]float64{{0.25, 0.1}, {0.1, 0.13}}}

func overPair(t *testing.T, text string) complex128 {
	return quadrature(t, text, [2]complex128(pair.Mean), [2][2]complex128{{0.5, 0}, {0.2, 0.3}})
}

func TestAgainstQuadrature(t *testing.T) {
	for _, text := range []string{
		"x^20", "(x - 2*y + 1)^7*(x + y)^5", "(x*y - 1)^4/exp(x)", "2^x*exp(y)^-1.5", "exp(x)^y", "(-2)^x",
		"sinh(x)^3*cos(x - y)^2", "conj(x + i*y)^3*exp(i*x)", "abs(x + i*y)^4", "(exp(1) + 1)^x/sin(2)",
		"y^3*exp(0.3*x^2 - x)", "x*exp(x*y)", "x^2*sin(x^2 - y)", "exp(-(x - y)^2)*cosh(y)*(x + 1)^2", "exp((x + 1)^3 - x^3 - 3*x^2)",
		"x^3*y*normcdf(2*x - y + 1)", "erf(x)*exp(y)*y^2", "x*normcdf(x)*exp(-y^2) + normcdf(y)",
	} {
		f, _ := operator.Parse(text)
		demand(t, f, pair, overPair(t, text), 1e-10)
	}
}

func TestComplexAgainstQuadrature(t *testing.T) {
	g := operator.Gaussian{Variables: []string{"x"}, Mean: []complex128{0.4 - 0.3i}, Covariance: [][]float64{{0.25}}}
	for _, text := range []string{
		"x^3*conj(x)^2*exp(i*x - conj(x))", "sin(x)*conj(cosh(x))", "abs(x - 1)^6", "im(x)^4*re(x)",
		"x^2*conj(x)*exp(x - abs(x)^2)", "conj(x)*exp(0.3*x^2)", "exp(-re(x)^2)*x", "x^2*normcdf(re(x) - im(x))*exp(re(x))",
	} {
		f, _ := operator.Options{Complex: g.Variables}.Parse(text)
		demand(t, f, g, quadrature(t, text, [2]complex128{g.Mean[0]}, [2][2]complex128{{0.5, 0.5i}}), 1e-10)
	}
}

// ⟨exp(i·x²)⟩ = (1 − 2iD)^(−1/2) for each of three variables. At D = 50 the
// phase of their product is past the principal branch of a single root.
func TestBranchOfComplexQuadratic(t *testing.T) {
	f, _ := operator.Parse("exp(i*(x^2 + y^2 + z^2))")
	g := operator.Gaussian{Variables: []string{"x", "y", "z"}, Mean: make([]complex128, 3), Covariance: [][]float64{{50, 0, 0}, {0, 50, 0}, {0, 0, 50}}}
	demand(t, f, g, cmplx.Pow(1-100i, -1.5), 1e-14)
}

func TestTaylorSeries(t *testing.T) {
	narrow := operator.Gaussian{Variables: pair.Variables, Mean: pair.Mean, Covariance: [][]float64{{0.0025, 0.001}, {0.001, 0.0013}}}
	about := map[string]complex128{"x": pair.Mean[0], "y": pair.Mean[1]}
	for _, text := range []string{
		"log(x + 2)", "sqrt(x + 2)*exp(y)", "tan(x)", "tanh(x - y)", "atan(x*y)", "sigmoid(x)^2", "softplus(y)", "y/(1 + exp(x))",
		"(x + 2)^y", "normcdf(x)*erf(y)", "exp(-x^4)", "sin(cos(x))*cosh(sinh(y))", "re(1/(x + i))",
	} {
		want := quadrature(t, text, [2]complex128(pair.Mean), [2][2]complex128{{0.05, 0}, {0.02, 0.03}})
		var errs []float64
		for _, order := range []int{2, 12} {
			f, _ := operator.Options{Order: order, About: about}.Parse(text)
			got, err := f.At(narrow)
			if err != nil {
				t.Fatalf("%s: %v", text, err)
			}
			errs = append(errs, cmplx.Abs(got-want))
		}
		if !(errs[0] > 1e-10 && errs[0] < 1e-3 && errs[1] < 1e-11) {
			t.Errorf("%s: errors %g at orders 2 and 12", text, errs)
		}
	}
}

func TestDerivativesAgainstFiniteDifferences(t *testing.T) {
	const step = 1e-5
	rng := rand.New(rand.NewPCG(7, 8))
	for k := range 60 {
		c := selfcheck.NewCase(rng, selfcheck.Family(k)%selfcheck.Families)
		f, _ := operator.Options{Complex: c.Complex}.Parse(c.Text)
		i, j := rng.IntN(3), rng.IntN(3)
		x, y := c.Variables[i], c.Variables[j]
		for v := range c.Covariance {
			c.Covariance[v][v] += 0.01 // room for the step
		}
		slope := func(dm complex128, dD float64) complex128 {
			var ends [2]complex128
			for end, sign := range []float64{1, -1} {
				g := operator.Gaussian{Variables: c.Variables, Mean: slices.Clone(c.Mean)}
				for _, row := range c.Covariance {
					g.Covariance = append(g.Covariance, slices.Clone(row))
				}
				g.Mean[i] += complex(sign*step, 0) * dm
				g.Covariance[i][j] += sign * step * dD / 2
				g.Covariance[j][i] += sign * step * dD / 2
				var err error
				ends[end], err = f.At(g)
				if err != nil {
					t.Fatal(err)
				}
			}
			return (ends[0] - ends[1]) / (2 * step)
		}
		byMean := slope(1, 0)
		if c.Complex != nil {
			byMean = (byMean - 1i*slope(1i, 0)) / 2
		}
		demand(t, f.Derive(x), c.Gaussian, byMean, 1e-7)
		demand(t, f.DeriveCovariance(x, y), c.Gaussian, slope(0, 1), 1e-7)
	}
}

func TestTermsAddUp(t *testing.T) {
	const text = "(t - (3 + x)*sin(y))^2*exp(t*x)"
	f, _ := operator.Options{Known: []string{"t"}}.Parse(text)
	closed, _ := f.Expect()
	terms, err := closed.Terms()
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]complex128{"t": 2, "x": 0.4, "y": -0.7, "xx": 0.25, "xy": 0.1, "yy": 0.13}
	value := func(p operator.Product) complex128 {
		for _, f := range p.Factors {
			p.Coef *= syntax.Power(values[f.X+f.Y], complex(float64(f.Power), 0))
		}
		return p.Coef
	}
	var sum complex128
	for _, term := range terms {
		var exponent complex128
		for _, p := range term.Exponent {
			exponent += value(p)
		}
		sum += value(term.Product) * cmplx.Exp(exponent)
	}
	if want := overPair(t, strings.ReplaceAll(text, "t", "2")); !near(sum, want, 1e-12) {
		t.Errorf("the terms add up to %v, want %v", sum, want)
	}
}

func TestErrorsCanBeToldApart(t *testing.T) {
	for text, want := range map[string]error{
		"exp(x^3)":   operator.ErrDiverges,
		"exp(2*x^2)": operator.ErrDiverges,
		// Both eigenvalues are negative, so the determinant alone would pass.
		"exp(50*x^2 + 50*y^2)":            operator.ErrDiverges,
		"exp(100*x)":                      operator.ErrOverflow,
		"(a*b + c*d + e*f + g*h + 1)^100": operator.ErrTooLarge,
	} {
		f, _ := operator.Parse(text)
		_, direct := f.At(pair)
		closed, err := f.Expect()
		if err == nil {
			_, err = closed.At(pair)
		}
		if !errors.Is(direct, want) || !errors.Is(err, want) {
			t.Errorf("%s: got %v and %v, want %v", text, direct, err, want)
		}
	}
}

func TestRealVariableRefusesComplexMean(t *testing.T) {
	plain, _ := operator.Parse("x")
	if value, err := plain.At(operator.Gaussian{Variables: []string{"x"}, Mean: []complex128{1i}, Covariance: [][]float64{{1}}}); err == nil {
		t.Errorf("a real x of mean i has the expectation %v", value)
	}
}

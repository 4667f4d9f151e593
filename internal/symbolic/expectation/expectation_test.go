package expectation_test

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/integrand"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sumOf returns a formula in the real x and y and the complex z.
func sumOf(formula string) algebra.Sum {
	return must(integrand.Settings{Complex: []string{"z"}}.Build(must(syntax.Parse(formula)))).Sum
}

// normalAverage integrates f(u, v) over two independent standard normals by the
// trapezoid rule, whose error falls exponentially for an entire function.
func normalAverage(f func(u, v float64) complex128) (sum complex128) {
	const step, reach = 0.25, 12.0
	for u := -reach; u <= reach; u += step {
		for v := -reach; v <= reach; v += step {
			sum += f(u, v) * complex(math.Exp(-(u*u+v*v)/2)*step*step/(2*math.Pi), 0)
		}
	}
	return sum
}

// A pair is the Gaussian of x and y.
type pair struct{ mx, my, xx, xy, yy float64 }

func (g pair) point() *expectation.Point {
	return must(expectation.NewPoint([]string{"x", "y"}, []complex128{complex(g.mx, 0), complex(g.my, 0)}, [][]float64{{g.xx, g.xy}, {g.xy, g.yy}}))
}

func (g pair) integral(formula string) complex128 {
	f := must(syntax.CompileComplex(must(syntax.Parse(formula)), []string{"x", "y"}))
	a := math.Sqrt(g.xx)
	b := g.xy / a
	c := math.Sqrt(max(0, g.yy-b*b))
	return normalAverage(func(u, v float64) complex128 {
		return f([]complex128{complex(g.mx+a*u, 0), complex(g.my+b*u+c*v, 0)})
	})
}

// hasExpectation tries all three ways to a number.
func hasExpectation(t *testing.T, formula string, p *expectation.Point, want complex128) {
	t.Helper()
	f := sumOf(formula)
	for way, got := range map[string]complex128{
		"Expect":  must(p.Expect(f)).Value,
		"Closed":  must(p.Evaluate(must(expectation.Closed(f, algebra.MaxWork)))),
		"Compact": must(p.Evaluate(must(expectation.Compact(f, algebra.MaxWork)))),
	} {
		if !(cmplx.Abs(got-want) <= 1e-10*(1+cmplx.Abs(want))) {
			t.Errorf("%s of %s: got %v, want %v", way, formula, got, want)
		}
	}
}

var (
	correlated = pair{0.4, -0.7, 0.5, -0.3, 0.8}
	formulas   = []string{
		"x^3*y^2", "(x - 2*y + 1)^6", "(x^2 + 6*x + 9)*y", "x^2*exp(2*y)", "x*sin(y)*cos(2*x + 1)", "y*exp(i*x)", "y^2*cosh(x - y)",
		"x*y*exp(-x^2/2 + y)", "exp(x*y/4)", "y*exp(x^2/5 - y^2)", "x*cos(y^2/4)", "exp(-(x - y)^2)*sin(x)",
		"normcdf(2*x + 1)", "x^2*y*normcdf(x - y)", "y*erf(x)*exp(y)", "normcdf(y)*exp(-x^2)",
	}
)

func TestExpectationsMatchQuadrature(t *testing.T) {
	singular := pair{-1, 0.5, 0.25, 0.5, 1}
	for _, formula := range formulas {
		for _, g := range []pair{correlated, singular} {
			hasExpectation(t, formula, g.point(), g.integral(formula))
		}
	}
}

func TestComplexExpectationsMatchQuadrature(t *testing.T) {
	const mean, variance = 0.5 - 0.8i, 0.3 // of each part
	p := must(expectation.NewPoint([]string{"z"}, []complex128{mean}, [][]float64{{variance}}))
	for _, formula := range []string{"z^3", "abs(z)^4", "z*exp(conj(z))", "im(z)^2*exp(re(z))", "z*exp(-abs(z)^2)", "conj(z)*exp(z^2/4)"} {
		f := must(syntax.CompileComplex(must(syntax.Parse(formula)), []string{"z"}))
		hasExpectation(t, formula, p, normalAverage(func(u, v float64) complex128 {
			return f([]complex128{mean + complex(math.Sqrt(variance), 0)*complex(u, v)})
		}))
	}
}

func TestHighMomentsAreDoubleFactorials(t *testing.T) {
	want := complex128(1)
	for odd := 1.0; odd < 60; odd += 2 {
		want *= complex(odd, 0)
	}
	hasExpectation(t, "x^60", pair{xx: 1, yy: 1}.point(), want)
}

func TestDerivativesByCovarianceMatchDifferences(t *testing.T) {
	const h = 1e-5
	above, below := correlated, correlated
	above.xy, below.xy = correlated.xy+h, correlated.xy-h
	for _, formula := range formulas {
		derived := must(algebra.Within(algebra.MaxWork, func(w *algebra.Work) (algebra.Sum, error) {
			return expectation.ByCovariance(w, sumOf(formula), "x", "y"), nil
		}))
		// The difference moves D_xy and D_yx together.
		got, want := must(correlated.point().Expect(derived)).Value, (above.integral(formula)-below.integral(formula))/(4*h)
		if !(cmplx.Abs(got-want) <= 1e-7*(1+cmplx.Abs(want))) {
			t.Errorf("%s: got %v, want %v", formula, got, want)
		}
	}
}

func TestDivergenceBeginsWhereTheGaussianLoses(t *testing.T) {
	hasExpectation(t, "exp(x^2)", pair{xx: 0.495, yy: 1}.point(), 10) // 1/√(1 − 2D)
	for _, variance := range []float64{0.5, 0.6} {
		if _, err := (pair{xx: variance, yy: variance}).point().Expect(sumOf("exp(x^2 + y^2)")); !errors.Is(err, expectation.ErrDiverges) {
			t.Errorf("at a variance of %g got the error %v", variance, err)
		}
	}
	for formula, want := range map[string]bool{"exp(x^2)": true, "exp(x*y)": true, "exp(-(x - y)^2)": false, "x^2*exp(y)": false, "cos(x^2)": false} {
		if got := expectation.Conditional(sumOf(formula)); got != want {
			t.Errorf("%s diverges for some covariances: got %t", formula, got)
		}
	}
}

func TestWhatIsNoGaussianIsRefused(t *testing.T) {
	for name, cov := range map[string][][]float64{
		"indefinite": {{1, 2}, {2, 1}}, "asymmetric": {{1, 0.5}, {0, 1}}, "negative": {{-1, 0}, {0, 1}}, "ragged": {{1, 0}, {0}}, "small": {{1}},
	} {
		if _, err := expectation.NewPoint([]string{"x", "y"}, []complex128{0, 0}, cov); err == nil {
			t.Errorf("the %s covariance was accepted", name)
		}
	}
}

package integrand_test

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

const x, y, z = 0.7, -0.4, 0.3 + 1.1i

func build(t *testing.T, s integrand.Settings, formula string) (integrand.Integrand, error) {
	t.Helper()
	tree, err := syntax.Parse(formula)
	if err != nil {
		t.Fatal(err)
	}
	s.Complex = []string{"z"}
	return s.Build(tree)
}

// hasValue demands the value of a formula at x, y and z, and how many of its parts are series.
func hasValue(t *testing.T, s integrand.Settings, formula string, want complex128, series int) {
	t.Helper()
	f, err := build(t, s, formula)
	got := f.Sum.At(func(s *algebra.Symbol) complex128 {
		if s.Domain == algebra.Conjugate {
			return cmplx.Conj(z)
		}
		return map[string]complex128{"x": x, "y": y, "z": z}[s.X]
	})
	if err != nil || !(cmplx.Abs(got-want) < 1e-12) || len(f.Approximated) != series {
		t.Errorf("%s: got %v with %d series and the error %v, want %v with %d", formula, got, len(f.Approximated), err, want, series)
	}
}

func TestFormulasOfTheClassKeepTheirValues(t *testing.T) {
	for formula, want := range map[string]complex128{
		"(x - 2*y)^3/4 - -x":        (x-2*y)*(x-2*y)*(x-2*y)/4 + x,
		"x*sin(y)*exp(-x^2/2)":      x * cmplx.Sin(y) * cmplx.Exp(-x*x/2),
		"cos(x*y + 1)^2":            cmplx.Cos(x*y+1) * cmplx.Cos(x*y+1),
		"sinh(2*x) - cosh(z)":       cmplx.Sinh(2*x) - cmplx.Cosh(z),
		"2^x":                       complex(math.Pow(2, x), 0),
		"y/sqrt(exp(x))":            y * cmplx.Exp(-x/2),
		"exp(x)^-2":                 cmplx.Exp(-2 * x),
		"erf(x - y)":                complex(math.Erf(x-y), 0),
		"y*normcdf(2*x + 1)":        complex(y*math.Erfc(-(2*x+1)/math.Sqrt2)/2, 0),
		"abs(z + x)^2":              1 + 1.1*1.1,
		"re(z^2) + i*im(exp(z))":    complex(real(z*z), imag(cmplx.Exp(z))),
		"conj(i*z*exp(i*x))":        cmplx.Conj(1i * z * cmplx.Exp(1i*x)),
		"log(2)*x + tanh(1) + pi*y": complex(math.Ln2*x+math.Tanh(1)+math.Pi*y, 0),
	} {
		hasValue(t, integrand.Settings{}, formula, want, 0)
		hasValue(t, integrand.Settings{Order: 2}, formula, want, 0)
	}
}

func TestSeriesAreThoseOfTheTables(t *testing.T) {
	const x2, x3, x4, x5 = x * x, x * x * x, x * x * x * x, x * x * x * x * x
	for formula, want := range map[string]complex128{
		"log(1 + x)":       x - x2/2 + x3/3 - x4/4 + x5/5,
		"sqrt(1 + x)":      1 + x/2 - x2/8 + x3/16 - 5*x4/128 + 7*x5/256,
		"1/(1 - x)":        1 + x + x2 + x3 + x4 + x5,
		"tan(x)":           x + x3/3 + 2*x5/15,
		"atan(x)":          x - x3/3 + x5/5,
		"sigmoid(x)":       0.5 + x/4 - x3/48 + x5/480,
		"softplus(x)":      math.Ln2 + x/2 + x2/8 - x4/192,
		"exp(sin(x))":      1 + x + x2/2 - x4/8 - x5/15,
		"log(1 + x*y)":     x*y - x2*y*y/2,
		"exp(y)*tanh(x)":   cmplx.Exp(y) * (x - x3/3 + 2*x5/15),
		"y^7 + log(1 + z)": y*y*y*y*y*y*y + z - z*z/2 + z*z*z/3 - z*z*z*z/4 + z*z*z*z*z/5,
	} {
		hasValue(t, integrand.Settings{Order: 5}, formula, want, 1)
	}
	hasValue(t, integrand.Settings{Order: 2, About: map[string]complex128{"x": 2}}, "log(x)", math.Ln2+(x-2)/2-(x-2)*(x-2)/8, 1)
}

func TestWhatIsOutsideSaysWhy(t *testing.T) {
	for formula, diverges := range map[string]bool{"y + exp(x^3)": true, "exp(exp(x))": true, "tanh(x)": false, "exp(-x^4)": false, "tanh(exp(x^3))": false} {
		_, err := build(t, integrand.Settings{}, formula)
		if _, outside := errors.AsType[*integrand.Outside](err); !outside || errors.Is(err, expectation.ErrDiverges) != diverges {
			t.Errorf("%s: got the error %v; that it diverges is %t", formula, err, diverges)
		}
	}
	// No series may stand in for an infinite expectation, or be taken at a singularity.
	for _, formula := range []string{"exp(x^3)", "log(x)", "1/x", "abs(x)", "(1e200*x)^2"} {
		if _, err := build(t, integrand.Settings{Order: 4}, formula); err == nil {
			t.Errorf("%s was accepted", formula)
		}
	}
}

package notation_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/integrand"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sumOf(formula string) algebra.Sum {
	return must(integrand.Settings{Complex: []string{"z"}}.Build(must(syntax.Parse(formula)))).Sum
}

// valueOf reads a text as the parser does, which shares no code with the printer.
func valueOf(text string) complex128 {
	return must(syntax.CompileComplex(must(syntax.Parse(text)), []string{"x", "y", "z"}))([]complex128{0.7, -0.4, 0.3 + 1.1i})
}

func readsAs(t *testing.T, text, formula string) {
	t.Helper()
	if got, want := valueOf(text), valueOf(formula); !(cmplx.Abs(got-want) <= 1e-12*(1+cmplx.Abs(want))) {
		t.Errorf("%s is printed as %s: %v for %v", formula, text, got, want)
	}
}

func TestTextMeansWhatWasPrinted(t *testing.T) {
	factors := []string{
		"x", "-y", "z", "conj(z)", "i", "-2/3", "0.3", "pi", "1e-7", "(1 - 2*i)", "(x - y)^2", "(1 - x)", "(2*x + 4*y)", "(i*x + z)^3",
		"exp(-x)", "exp(i*y)", "exp(x*y/3)", "sin(x - 2*y)", "cos(-y)", "sin(z)", "sinh(x)",
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		formula := factors[rng.IntN(len(factors))]
		for range 1 + rng.IntN(5) {
			formula += []string{"*", "*", " + ", " - "}[rng.IntN(4)] + factors[rng.IntN(len(factors))]
		}
		readsAs(t, notation.Text.Sum(sumOf(formula)), formula)
	}
}

func TestRootsStandBelowTheLine(t *testing.T) {
	root := algebra.Apply(algebra.InverseRoot, sumOf("1 + x")[0].Poly)
	for power, formula := range map[int]string{1: "(1 + x)^-0.5", 2: "(1 + x)^-1", 3: "(1 + x)^-1.5", 4: "(1 + x)^-2"} {
		p := must(algebra.Within(algebra.MaxWork, func(w *algebra.Work) (algebra.Poly, error) { return w.Pow(root, power), nil }))
		readsAs(t, notation.Text.Times(p.Scale(-2.0/3), "y"), "-2/3*y*"+formula)
	}
}

func TestFormulasLookAsOneWouldWriteThem(t *testing.T) {
	for _, c := range []struct{ formula, text, latex string }{
		{"x - x", "0", "0"},
		{"-x + 1", "1 - x", "1 - x"},
		{"y*x*x*2/6", "x^2*y/3", `\frac{x^{2} y}{3}`},
		{"x*3/10", "0.3*x", "0.3 x"},
		{"(exp(i*x) + exp(-i*x))/2", "cos(x)", `\cos\left(x\right)`},
		{"sin(-x)", "-sin(x)", `-\sin\left(x\right)`},
		{"exp(y)*2*x + 4*exp(y)", "2*(x + 2)*exp(y)", `2 \left(x + 2\right) \exp\left(y\right)`},
		{"conj(z)", "conj(z)", `\overline{z}`},
		{"alpha*gain_1", "alpha*gain_1", `\alpha \mathit{gain\_1}`},
	} {
		if text, latex := notation.Text.Sum(sumOf(c.formula)), notation.LaTeX.Sum(sumOf(c.formula)); text != c.text || latex != c.latex {
			t.Errorf("%s: got %s and %s, want %s and %s", c.formula, text, latex, c.text, c.latex)
		}
	}
}

func TestNumbersAndIndices(t *testing.T) {
	for _, c := range [][2]string{
		{notation.Text.Number(complex(math.Pi, -2), 3), "3.14 - 2*i"},
		{notation.LaTeX.Number(-1.5e-9, 3), `-1.5 \cdot 10^{-9}`},
		{notation.Text.Symbol(algebra.CovarianceOf("y", "x")), "D_xy"},
		{notation.Text.Symbol(algebra.CovarianceOf("ab", "c")), "D_{ab,c}"}, // not that of a and bc
		{notation.LaTeX.Symbol(algebra.Named(algebra.Mean, "σ", algebra.Conjugate)), `\overline{m_{\sigma}}`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

package syntax

import (
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"
)

func TestParsePrintEvaluate(t *testing.T) {
	names, values := []string{"x", "σ_1"}, []float64{2, 3}
	for _, c := range []struct {
		text, printed string
		value         float64
	}{
		{"1+2*x", "1 + 2*x", 5},
		{"-x^2", "-x^2", -4},
		{"(-x)**2", "(-x)^2", 4},
		{"x^σ_1^2", "x^σ_1^2", 512},
		{"(x^σ_1)^2", "(x^σ_1)^2", 64},
		{"x^-1*4", "x^-1*4", 2},
		{"8/x/x", "8/x/x", 2},
		{"8/(x/x)", "8/(x/x)", 8},
		{"1-(x-[+σ_1])", "1 - (x - σ_1)", 2},
		{"1e-3 + .5 + 2.E+1", "0.001 + 0.5 + 20", 20.501},
		{"\uFEFF x −\t2·x\r\n", "x - 2*x", -2},
		{"1/log10(100)^2", "1/(log(100)/log(10))^2", 0.25},
		{"cos(π) + ln(exp(x))", "cos(pi) + log(exp(x))", 1},
		{"sqrt(abs(-8*x)) + Phi(0)", "sqrt(abs(-8*x)) + normcdf(0)", 4.5},
		{"softplus(1000) + sigmoid(0)", "softplus(1000) + sigmoid(0)", 1000.5},
	} {
		tree, err := Parse(c.text)
		if err != nil {
			t.Fatalf("%q: %v", c.text, err)
		}
		if tree.String() != c.printed {
			t.Errorf("%q prints as %q, want %q", c.text, tree, c.printed)
		}
		f, err := Compile(tree, names)
		g, errComplex := CompileComplex(tree, names)
		if err := errors.Join(err, errComplex); err != nil {
			t.Fatal(err)
		}
		x, z := f(values), g([]complex128{2, 3})
		if !(math.Abs(x-c.value) < 1e-12 && cmplx.Abs(z-complex(c.value, 0)) < 1e-12) {
			t.Errorf("%q = %v and %v, want %v", c.text, x, z, c.value)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		" ":       "column 1: the formula is empty",
		"x +":     "column 4: expected a number, a name or a bracket, but found the end",
		"σ + * 2": `column 5: expected a number, a name or a bracket, but found "*"`,
		"exp(x":   `column 6: expected ")" to close the bracket at column 4`,
		"(x]":     `column 3: expected ")" to close the bracket at column 1`,
		"x)":      `column 2: ")" closes no bracket`,
		"2x":      `column 2: an operator is missing before "x"`,
		"1.2.3":   `column 1: "1.2.3" is not a number`,
		"1e999":   "column 1: the number 1e999 is too large",
		"0,5":     "column 2: unexpected comma",
		"x²":      `column 2: unexpected character "²": write a power with ^`,
		"x $":     `column 3: unexpected character "$"`,
		"foo(x)":  `column 1: unknown function "foo"`,
		"exp x":   "column 1: exp is a function",
		"x + y":   `column 5: unknown name "y"`,
		"i*x":     "column 1: i is the imaginary unit",

		strings.Repeat("(", 200):   "column 102: the formula is nested too deeply",
		strings.Repeat("-", 200):   "column 102: the formula is nested too deeply",
		strings.Repeat("x^", 200):  "column 203: the formula is nested too deeply",
		strings.Repeat("x+", 6000): "column 10001: the formula has 12000 characters",
	} {
		tree, err := Parse(text)
		if err == nil {
			_, err = Compile(tree, []string{"x"})
		}
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", text, err, want)
		}
	}
}

func TestExcerptMarksTheFault(t *testing.T) {
	long := strings.Repeat("x+", 100)
	for text, want := range map[string]string{
		"σ +\tfoo(x)":     "  σ + foo(x)\n      ^^^",
		"x +":             "  x +\n     ^",
		long + "$" + long: "  …" + long[:40] + "$" + long[:35] + "…\n" + strings.Repeat(" ", 43) + "^",
	} {
		_, err := Parse(text)
		if got := err.(*Error).Excerpt(text); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

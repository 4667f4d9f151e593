package syntax

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"
)

// A Func is a function of one argument, by its usual name.
type Func string

// The functions that a formula may call.
const (
	Exp      Func = "exp"
	Log      Func = "log"
	Sqrt     Func = "sqrt"
	Abs      Func = "abs"
	Sin      Func = "sin"
	Cos      Func = "cos"
	Tan      Func = "tan"
	Sinh     Func = "sinh"
	Cosh     Func = "cosh"
	Tanh     Func = "tanh"
	Atan     Func = "atan"
	Erf      Func = "erf"
	NormCDF  Func = "normcdf"  // the standard normal distribution function
	Sigmoid  Func = "sigmoid"  // 1/(1 + e^−x)
	Softplus Func = "softplus" // ln(1 + e^x)
	Conj     Func = "conj"
	Re       Func = "re"
	Im       Func = "im"
)

var functions = map[Func]struct {
	real    func(float64) float64
	complex func(complex128) complex128
}{
	Exp:      {math.Exp, cmplx.Exp},
	Log:      {math.Log, cmplx.Log},
	Sqrt:     {math.Sqrt, cmplx.Sqrt},
	Abs:      {math.Abs, func(z complex128) complex128 { return complex(cmplx.Abs(z), 0) }},
	Sin:      {math.Sin, cmplx.Sin},
	Cos:      {math.Cos, cmplx.Cos},
	Tan:      {math.Tan, cmplx.Tan},
	Sinh:     {math.Sinh, cmplx.Sinh},
	Cosh:     {math.Cosh, cmplx.Cosh},
	Tanh:     {math.Tanh, cmplx.Tanh},
	Atan:     {math.Atan, cmplx.Atan},
	Erf:      {math.Erf, undefined},
	NormCDF:  {func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }, undefined},
	Sigmoid:  {func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, func(z complex128) complex128 { return 1 / (1 + cmplx.Exp(-z)) }},
	Softplus: {func(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }, func(z complex128) complex128 { return cmplx.Log(1 + cmplx.Exp(z)) }},
	Conj:     {func(x float64) float64 { return x }, cmplx.Conj},
	Re:       {func(x float64) float64 { return x }, func(z complex128) complex128 { return complex(real(z), 0) }},
	Im:       {func(float64) float64 { return 0 }, func(z complex128) complex128 { return complex(imag(z), 0) }},
}

var synonyms = map[string]Func{
	"ln": Log, "arctan": Atan, "logistic": Sigmoid, "expit": Sigmoid, "real": Re, "imag": Im,
	"Phi": NormCDF, "Φ": NormCDF, "ndtr": NormCDF, "pnorm": NormCDF,
}

// logBases holds the logarithms that are read as a quotient of natural ones.
var logBases = map[string]float64{"log2": 2, "log10": 10}

func undefined(complex128) complex128 { return cmplx.NaN() }

// Real returns f(x), or NaN outside the real domain of f.
func (f Func) Real(x float64) float64 { return functions[f].real(x) }

// Complex returns the principal value of f(z). It is NaN for erf and normcdf
// off the real axis.
func (f Func) Complex(z complex128) complex128 {
	if imag(z) == 0 {
		if y := f.Real(real(z)); !math.IsNaN(y) {
			return complex(y, 0)
		}
		z = complex(real(z), 0) // −0 would choose the lower side of a branch cut
	}
	return functions[f].complex(z)
}

func lookUp(name string) (Func, bool) {
	if f, ok := synonyms[name]; ok {
		return f, true
	}
	_, ok := functions[Func(name)]
	return Func(name), ok
}

func functionNames() []string {
	names := slices.Collect(maps.Keys(logBases))
	for f := range functions {
		names = append(names, string(f))
	}
	return names
}

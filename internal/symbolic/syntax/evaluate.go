package syntax

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// Compile returns n as a function of the values of the named variables, in
// that order. The function is safe for concurrent use, and gives NaN outside
// its domain. A variable that is not among the names, or i, is an *Error.
func Compile(n Node, names []string) (func(values []float64) float64, error) {
	return arithmetic[float64]{
		names:  names,
		number: func(x float64) float64 { return x },
		real:   func(x float64) float64 { return x },
		power:  math.Pow,
		call:   func(f Func) func(float64) float64 { return functions[f].real },
	}.compile(n)
}

// CompileComplex is [Compile] over the complex numbers.
func CompileComplex(n Node, names []string) (func(values []complex128) complex128, error) {
	return arithmetic[complex128]{
		names:  names,
		unit:   1i,
		number: func(x float64) complex128 { return complex(x, 0) },
		real:   func(z complex128) float64 { return real(z) },
		power:  Power,
		call:   func(f Func) func(complex128) complex128 { return f.Complex },
	}.compile(n)
}

// Power returns the principal value of x^y. Unlike cmplx.Pow it leaves no
// rounding error in a part that should be zero, as in (−2)^2 or i^2.
func Power(x, y complex128) complex128 {
	const mostSquarings = 10
	n := real(y)
	whole := imag(y) == 0 && n == math.Trunc(n)
	switch {
	case imag(x) == 0 && imag(y) == 0 && (whole || real(x) >= 0):
		return complex(math.Pow(real(x), n), 0)
	case whole && math.Abs(n) < 1<<mostSquarings:
		if n < 0 {
			x = 1 / x
		}
		product := complex128(1)
		for k := int(math.Abs(n)); k > 0; k, x = k/2, x*x {
			if k%2 == 1 {
				product *= x
			}
		}
		return product
	case y == 0.5:
		return Sqrt.Complex(x)
	}
	return cmplx.Exp(y * Log.Complex(x))
}

type arithmetic[T float64 | complex128] struct {
	names  []string
	unit   T // i, or 0 where there is none
	number func(float64) T
	real   func(T) float64
	power  func(x, y T) T
	call   func(Func) func(T) T
}

func (a arithmetic[T]) compile(n Node) (func([]T) T, error) {
	switch n := n.(type) {
	case *Number:
		x := a.number(n.Value)
		return func([]T) T { return x }, nil
	case *Imaginary:
		if a.unit == 0 {
			return nil, Errorf(n.Span, "i is the imaginary unit, and this formula must be real")
		}
		return func([]T) T { return a.unit }, nil
	case *Name:
		k := slices.Index(a.names, n.Name)
		if k < 0 {
			return nil, Errorf(n.Span, "%w", spelling.Unknown("name", n.Name, a.names))
		}
		return func(v []T) T { return v[k] }, nil
	case *Negate:
		x, err := a.compile(n.X)
		return func(v []T) T { return -x(v) }, err
	case *Call:
		f := a.call(n.Func)
		x, err := a.compile(n.X)
		return func(v []T) T { return f(x(v)) }, err
	case *Binary:
		return a.binary(n)
	}
	return nil, Errorf(n.Where(), "%s has no value outside a model", n)
}

func (a arithmetic[T]) binary(n *Binary) (func([]T) T, error) {
	x, err := a.compile(n.X)
	if err != nil {
		return nil, err
	}
	y, err := a.compile(n.Y)
	switch n.Op {
	case Add:
		return func(v []T) T { return x(v) + y(v) }, err
	case Sub:
		return func(v []T) T { return x(v) - y(v) }, err
	case Mul:
		return func(v []T) T { return x(v) * y(v) }, err
	case Div:
		return func(v []T) T { return x(v) / y(v) }, err
	case Pow:
		return func(v []T) T { return a.power(x(v), y(v)) }, err
	}
	holds := relations[n.Op]
	return func(v []T) T {
		if holds(a.real(x(v)), a.real(y(v))) {
			return 1
		}
		return 0
	}, err
}

var relations = map[Op]func(x, y float64) bool{
	Less:    func(x, y float64) bool { return x < y },
	Greater: func(x, y float64) bool { return x > y },
	AtMost:  func(x, y float64) bool { return x <= y },
	AtLeast: func(x, y float64) bool { return x >= y },
	Equal:   func(x, y float64) bool { return x == y },
	Unequal: func(x, y float64) bool { return x != y },
}

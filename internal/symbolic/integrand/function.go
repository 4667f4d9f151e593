package integrand

import (
	"math"
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// halves gives f(x) = plus·exp(k·x) + minus·exp(−k·x).
var halves = map[syntax.Func]struct{ k, plus, minus complex128 }{
	syntax.Sin:  {1i, -0.5i, 0.5i},
	syntax.Cos:  {1i, 0.5, 0.5},
	syntax.Sinh: {1, 0.5, -0.5},
	syntax.Cosh: {1, 0.5, 0.5},
}

// A sine or cosine below both of these, the first relative to its angle, is only
// the rounding of that angle: sin(pi) is 0.
const roundedAngle, roundedZero = 0x1p-52, 1e-13

// call returns the function of n at x.
func (b *builder) call(n *syntax.Call, x algebra.Sum) (algebra.Sum, error) {
	if c, ok := x.Constant(); ok && n.Func != syntax.Exp {
		y := n.Func.Complex(c)
		if !algebra.Finite(y) {
			return nil, syntax.Errorf(n.Span, "%s has no finite value", quote(n))
		}
		if (n.Func == syntax.Sin || n.Func == syntax.Cos) && cmplx.Abs(y) < min(roundedAngle*cmplx.Abs(c), roundedZero) {
			y = 0
		}
		return constant(y), nil
	}
	if h, ok := halves[n.Func]; ok {
		plus, err := b.exp(n, x.Scale(h.k))
		if err != nil {
			return nil, err
		}
		minus, err := b.exp(n, x.Scale(-h.k))
		return b.Plus(plus.Scale(h.plus), minus.Scale(h.minus)), err
	}
	switch n.Func {
	case syntax.Exp:
		return b.exp(n, x)
	case syntax.Sqrt:
		return b.raise(n, x, constant(0.5))
	case syntax.Conj, syntax.Re, syntax.Im:
		return b.project(n.Func, x), nil
	case syntax.NormCDF:
		return b.normCDF(n, x)
	case syntax.Erf:
		cdf, err := b.normCDF(n, x.Scale(math.Sqrt2))
		return b.Plus(cdf.Scale(2), constant(-1)), err
	case syntax.Log:
		if log, ok := b.logarithm(x); ok {
			return log.Sum(), nil
		}
	case syntax.Abs:
		return nil, outside(n, "abs is not analytic, and only its even powers are polynomials")
	}
	return nil, outside(n, string(n.Func)+" is no finite sum of polynomial × exponential terms")
}

// project returns conj, re or im of x.
func (b *builder) project(f syntax.Func, x algebra.Sum) algebra.Sum {
	conj := b.Map(x, b.Conj)
	switch f {
	case syntax.Re:
		return b.Plus(x, conj).Scale(0.5)
	case syntax.Im:
		return b.Plus(x, conj.Scale(-1)).Scale(-0.5i)
	}
	return conj
}

// exp returns e^x for the part n.
func (b *builder) exp(n syntax.Node, x algebra.Sum) (algebra.Sum, error) {
	x = b.foldConstants(x)
	p, ok := x.Poly()
	if ok && p.Degree(algebra.Variable) > 2 {
		p = b.Expand(p) // the higher powers may cancel
	}
	if !ok || p.Degree(algebra.Variable) > 2 || p.Has(algebra.CDF) {
		return nil, b.badExponent(n, x)
	}
	return p.Exp(), nil
}

// foldConstants multiplies out factors such as exp(1), which elsewhere stay as they are.
func (b *builder) foldConstants(x algebra.Sum) algebra.Sum {
	var parts []algebra.Part
	for _, part := range x {
		if c, ok := part.Exponent.Constant(); ok {
			part = algebra.Part{Poly: part.Poly.Scale(syntax.Exp.Complex(c))}
		}
		parts = append(parts, part)
	}
	return b.Gather(parts...)
}

// logarithm returns ln x if x is a number times the exponential of a real polynomial.
func (b *builder) logarithm(x algebra.Sum) (algebra.Poly, bool) {
	if c, ok := x.Constant(); ok && len(x) > 1 && c != 0 {
		x = constant(c)
	}
	if !isExponential(x) || !b.IsReal(x[0].Exponent) {
		return nil, false
	}
	return x[0].Exponent.Add(algebra.Const(syntax.Log.Complex(x[0].Poly[0].Coef))), true
}

func (b *builder) normCDF(n *syntax.Call, x algebra.Sum) (algebra.Sum, error) {
	u, ok := b.affine(b.foldConstants(x))
	switch {
	case !ok:
		return nil, outside(n, "the argument of "+string(n.Func)+" is not linear")
	case !b.IsReal(u):
		return nil, syntax.Errorf(n.Span, "%s is outside the class: the argument of %s is not real", quote(n), n.Func)
	}
	return algebra.Apply(algebra.CDF, u).Sum(), nil
}

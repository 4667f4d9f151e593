package integrand

import (
	"errors"
	"math"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// reciprocal returns 1/Y for n = X/Y.
func (b *builder) reciprocal(n *syntax.Binary, approximate bool) (algebra.Sum, error) {
	y, err := b.operand(n, n.Y, false)
	if err == nil {
		y, err = b.raise(n, y, constant(-1))
	}
	if fault, ok := errors.AsType[*Outside](err); ok {
		fault.mayConvergeIn(n, approximate)
	}
	return y, err
}

func (b *builder) power(n *syntax.Binary) (algebra.Sum, error) {
	y, err := b.operand(n, n.Y, false)
	if err != nil {
		return nil, err
	}
	if abs, ok := n.X.(*syntax.Call); ok && abs.Func == syntax.Abs {
		if half, ok := natural(y.Scale(0.5)); ok { // |x|² = x·conj(x)
			x, err := b.operand(n, abs.X, false)
			if err != nil {
				return nil, err
			}
			x = b.grouped(x)
			return b.raise(n, b.Times(x, b.Map(x, b.Conj)), constant(complex(half, 0)))
		}
	}
	x, err := b.operand(n, n.X, false)
	if err != nil {
		return nil, err
	}
	return b.raise(n, x, y)
}

// raise returns x^y for the part n.
func (b *builder) raise(n syntax.Node, x, y algebra.Sum) (algebra.Sum, error) {
	base, constantBase := x.Constant()
	power, constantPower := y.Constant()
	whole, isNatural := natural(y)
	_, plain := x.Poly()
	switch {
	case constantBase && len(x) == 0 && constantPower && real(power) < 0:
		return nil, syntax.Errorf(n.Where(), "%s divides by zero", quote(n))
	case constantBase && constantPower && (plain || len(x) > 1):
		return constant(syntax.Power(base, power)), nil
	case isNatural && (whole <= expectation.MaxDegree || !isExponential(x)):
		if whole > expectation.MaxDegree {
			return nil, syntax.Errorf(n.Where(), "%s has degree %g; the limit is %d", quote(n), whole, expectation.MaxDegree)
		}
		if whole > 1 {
			x = b.grouped(x)
		}
		return b.checked(n, b.Power(x, int(whole)))
	case isExponential(x) && constantPower && (real(power) == math.Trunc(real(power)) && imag(power) == 0 || b.IsReal(x[0].Exponent)):
		return x[0].Exponent.Scale(power).Exp().Scale(syntax.Power(x[0].Poly[0].Coef, power)), nil
	}
	if log, ok := b.logarithm(x); ok {
		return b.exp(n, b.Times(log.Sum(), y))
	}
	return nil, b.badPower(n, x, y)
}

// grouped puts brackets round an affine form. Its power is then one term, and
// (x − 1000)^12 does not lose its digits in thirteen that nearly cancel.
func (b *builder) grouped(x algebra.Sum) algebra.Sum {
	if p, ok := b.affine(x); ok {
		return algebra.Apply(algebra.Group, p).Sum()
	}
	return x
}

// affine returns x without brackets if it is of the first degree.
func (b *builder) affine(x algebra.Sum) (algebra.Poly, bool) {
	p, ok := x.Poly()
	if !ok || p.Degree(algebra.Variable) > 1 || p.Has(algebra.CDF) {
		return nil, false
	}
	return b.Expand(p), true
}

// checked refuses a product whose expectation cannot be taken.
func (b *builder) checked(n syntax.Node, product algebra.Sum) (algebra.Sum, error) {
	for _, part := range product {
		if part.Poly.Degree(algebra.CDF) > 1 {
			return nil, outside(n, "it multiplies two normal CDFs")
		}
		if degree := max(part.Poly.Degree(algebra.Variable), part.Poly.Degree(algebra.Mean)); degree > expectation.MaxDegree {
			return nil, syntax.Errorf(n.Where(), "%s has degree %d; the limit is %d", quote(n), degree, expectation.MaxDegree)
		}
	}
	return product, nil
}

func constant(c complex128) algebra.Sum { return algebra.Const(c).Sum() }

// natural returns the value of a constant that is 0, 1, 2, ….
func natural(y algebra.Sum) (n float64, ok bool) {
	c, ok := y.Constant()
	return real(c), ok && imag(c) == 0 && real(c) >= 0 && real(c) == math.Trunc(real(c))
}

// isExponential reports whether x is a number times one exponential.
func isExponential(x algebra.Sum) bool {
	if len(x) != 1 {
		return false
	}
	_, ok := x[0].Poly.Constant()
	return ok
}

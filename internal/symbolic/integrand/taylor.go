package integrand

import (
	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// taylor returns the Taylor polynomial of n about the centre, in powers of the
// bracketed distances from it.
func (b *builder) taylor(n syntax.Node) (algebra.Sum, error) {
	jet, err := b.jet(n)
	if err != nil {
		return nil, err
	}
	b.current = n
	return b.Replacer(func(s *algebra.Symbol) algebra.Poly {
		centre := s.Domain.Of(b.About[s.X])
		return algebra.Apply(algebra.Group, s.Poly().Sub(algebra.Const(centre)))
	})(jet).Sum(), nil
}

// jet returns the truncated series of n. In it a variable stands for its
// distance from the centre.
func (b *builder) jet(n syntax.Node) (algebra.Poly, error) {
	switch n := n.(type) {
	case *syntax.Number:
		return algebra.Const(complex(n.Value, 0)), nil
	case *syntax.Imaginary:
		return algebra.Const(1i), nil
	case *syntax.Name:
		s := b.Symbol(n.Name)
		if s.Kind != algebra.Variable {
			return nil, syntax.Errorf(n.Span, "the known variable %s cannot stand in a Taylor series", n.Name)
		}
		return b.truncated(s.Poly()).Add(algebra.Const(b.About[n.Name])), nil
	case *syntax.Negate:
		x, err := b.jet(n.X)
		return x.Scale(-1), err
	case *syntax.Call:
		x, err := b.jet(n.X)
		if err != nil {
			return nil, err
		}
		return b.jetCall(n, x)
	}
	return b.jetBinary(n.(*syntax.Binary))
}

func (b *builder) jetCall(n *syntax.Call, x algebra.Poly) (algebra.Poly, error) {
	switch n.Func {
	case syntax.Conj, syntax.Re, syntax.Im:
		p, _ := b.project(n.Func, x.Sum()).Poly()
		return p, nil
	case syntax.Abs:
		if c, ok := x.Constant(); ok {
			return algebra.Const(syntax.Abs.Complex(c)), nil
		}
		return nil, syntax.Errorf(n.Span, "%s has no Taylor series: abs is not analytic", quote(n))
	}
	return b.compose(n, functionSeries(n.Func, centreOf(x), b.Order), x)
}

func (b *builder) jetBinary(n *syntax.Binary) (algebra.Poly, error) {
	x, err := b.jet(n.X)
	if err != nil {
		return nil, err
	}
	y, err := b.jet(n.Y)
	if err != nil {
		return nil, err
	}
	switch n.Op {
	case syntax.Add:
		return x.Add(y), nil
	case syntax.Sub:
		return x.Sub(y), nil
	case syntax.Mul:
		return b.truncated(b.Mul(x, y)), nil
	case syntax.Div:
		inverse, err := b.compose(n, powerSeries(centreOf(y), -1, b.Order), y)
		return b.truncated(b.Mul(x, inverse)), err
	}
	if power, ok := y.Constant(); ok {
		return b.compose(n, powerSeries(centreOf(x), power, b.Order), x)
	}
	log, err := b.compose(n, functionSeries(syntax.Log, centreOf(x), b.Order), x)
	if err != nil {
		return nil, err
	}
	exponent := b.truncated(b.Mul(log, y))
	return b.compose(n, functionSeries(syntax.Exp, centreOf(exponent), b.Order), exponent)
}

// compose returns Σ a_k·(x − x₀)^k by Horner's rule, for the part n.
func (b *builder) compose(n syntax.Node, a series, x algebra.Poly) (algebra.Poly, error) {
	b.current = n
	distance := x.Sub(algebra.Const(centreOf(x)))
	if len(distance) == 0 {
		a = a[:1]
	}
	var sum algebra.Poly
	for k := len(a) - 1; k >= 0; k-- {
		if !algebra.Finite(a[k]) {
			centre := "the mean"
			if len(b.About) == 0 {
				centre = "0"
			}
			return nil, syntax.Errorf(n.Where(), "%s has no Taylor series about %s: it is singular, out of range or on a branch cut there", quote(n), centre)
		}
		sum = b.truncated(b.Mul(sum, distance)).Add(algebra.Const(a[k]))
	}
	return sum, nil
}

func (b *builder) truncated(p algebra.Poly) algebra.Poly {
	return p.Filter(func(t algebra.Term) bool { return t.Degree(algebra.Variable) <= b.Order })
}

func centreOf(jet algebra.Poly) complex128 {
	return jet.At(func(*algebra.Symbol) complex128 { return 0 })
}

package fromformula

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// maxPower is the greatest whole exponent that is worked out by multiplying.
const maxPower = 1 << 10

// A domain is a set of values that a part of a formula must keep to.
type domain int

const (
	notNegative domain = iota
	notZero
	positiveRate
)

// A guard is a part of a formula with its domain.
type guard struct {
	value   autodiff.Expr
	domain  domain
	formula Formula
	part    syntax.Node
}

// A translator turns formulas into expressions of a graph.
type translator struct {
	g        *autodiff.Graph
	names    map[string]autodiff.Expr
	unknowns []string
	formula  Formula
	guards   []guard
	err      error
}

// real returns the value of a formula that must not be complex.
func (t *translator) real(f Formula) autodiff.Expr {
	return t.realPart(t.complex(f), f.Tree)
}

func (t *translator) complex(f Formula) autodiff.Complex {
	t.formula = f
	return t.value(f.Tree)
}

func (t *translator) realPart(z autodiff.Complex, n syntax.Node) autodiff.Expr {
	if !z.Im.IsZero() {
		t.fail(n, "%s is complex, and must be real here; take its re(…) or im(…)", n)
	}
	return z.Re
}

func (t *translator) fail(n syntax.Node, format string, args ...any) {
	if t.err == nil {
		t.err = t.formula.Fault(syntax.Errorf(n.Where(), format, args...))
	}
}

func (t *translator) namesUnknown(n syntax.Node) bool {
	return slices.ContainsFunc(syntax.Names(n), func(name string) bool { return slices.Contains(t.unknowns, name) })
}

func (t *translator) require(value autodiff.Expr, d domain, part syntax.Node) {
	if factor, _ := value.Split(); value.Op() != autodiff.Exp || factor < 0 {
		t.guards = append(t.guards, guard{value, d, t.formula, part})
	}
}

func (t *translator) value(n syntax.Node) autodiff.Complex {
	z := t.g.Const(0).Complex()
	switch n := n.(type) {
	case *syntax.Number:
		z.Re = t.g.Const(n.Value)
	case *syntax.Imaginary:
		z.Im = t.g.Const(1)
	case *syntax.Name:
		z.Re = t.names[n.Name]
	case *syntax.Negate:
		z = t.value(n.X).Scale(-1)
	case *syntax.Binary:
		z = t.binary(n, t.value(n.X), t.value(n.Y))
	case *syntax.Call:
		z = t.call(n, t.value(n.X))
	}
	re, _ := z.Re.Split()
	im, _ := z.Im.Split()
	if !float.Finite(re) || !float.Finite(im) {
		t.fail(n, "%s is not a finite number", n)
		return t.g.Const(1).Complex()
	}
	return z
}

func (t *translator) binary(n *syntax.Binary, x, y autodiff.Complex) autodiff.Complex {
	switch n.Op {
	case syntax.Add:
		return x.Add(y)
	case syntax.Sub:
		return x.Sub(y)
	case syntax.Mul:
		return x.Mul(y)
	case syntax.Div:
		return x.Mul(t.power(y, -1, n.Y))
	}
	if p, ok := y.Re.Value(); ok && y.Im.IsZero() && p == math.Trunc(p) && math.Abs(p) <= maxPower {
		return t.power(x, int(p), n.X)
	}
	base := t.realPart(x, n.X)
	t.require(base, notNegative, n.X)
	return base.Apply(autodiff.Log).Complex().Mul(y).Exp()
}

func (t *translator) power(base autodiff.Complex, p int, part syntax.Node) autodiff.Complex {
	if p < 0 && base.Im.IsZero() {
		t.require(base.Re, notZero, part)
	}
	return base.Pow(p)
}

func (t *translator) call(n *syntax.Call, z autodiff.Complex) autodiff.Complex {
	switch n.Func {
	case syntax.Exp:
		return z.Exp()
	case syntax.Conj:
		return z.Conj()
	case syntax.Re:
		return z.Add(z.Conj()).Scale(0.5)
	case syntax.Im:
		return z.Sub(z.Conj()).Scale(-0.5i)
	case syntax.Sinh:
		return z.Exp().Sub(z.Scale(-1).Exp()).Scale(0.5)
	case syntax.Cosh:
		return z.Exp().Add(z.Scale(-1).Exp()).Scale(0.5)
	}
	return t.realCall(n, t.realPart(z, n.X)).Complex()
}

func (t *translator) realCall(n *syntax.Call, x autodiff.Expr) autodiff.Expr {
	switch n.Func {
	case syntax.Log:
		t.require(x, notNegative, n.X)
		return x.Apply(autodiff.Log)
	case syntax.Sqrt:
		t.require(x, notNegative, n.X)
		return x.Apply(autodiff.Sqrt)
	case syntax.Abs:
		if t.namesUnknown(n.X) {
			t.fail(n, "abs of an unknown has a kink, which neither Newton's method nor quadrature can handle; round it off, as in sqrt(1 + a^2)")
		}
		return x.Apply(autodiff.Abs)
	case syntax.Sin:
		return x.Apply(autodiff.Sin)
	case syntax.Cos:
		return x.Apply(autodiff.Cos)
	case syntax.Tan:
		t.require(x.Apply(autodiff.Cos), notZero, &syntax.Call{Span: n.Span, Func: syntax.Cos, X: n.X})
		return x.Apply(autodiff.Sin).Div(x.Apply(autodiff.Cos))
	case syntax.Tanh:
		return x.Apply(autodiff.Tanh)
	case syntax.Atan:
		return x.Apply(autodiff.Atan)
	case syntax.Erf:
		return x.Apply(autodiff.Erfc).Neg().Shift(1)
	case syntax.NormCDF:
		return x.Scale(-1 / math.Sqrt2).Apply(autodiff.Erfc).Scale(0.5)
	case syntax.Sigmoid:
		return x.Apply(autodiff.Sigmoid)
	case syntax.Softplus:
		return x.Apply(autodiff.Softplus)
	}
	t.fail(n, "a model cannot use %s", n.Func)
	return x
}

package fromformula

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// maxPower is the greatest whole exponent that is worked out by multiplying.
const maxPower = 1 << 10

// A Translator turns formulas into expressions of a graph.
type Translator struct {
	Graph *autodiff.Graph
	// Resolve returns the value of a *syntax.Name or a *syntax.Apply.
	Resolve   func(n syntax.Node) autodiff.Complex
	IsUnknown func(name string) bool
	// Kinks admits the abs of an unknown, in a formula that no solver descends.
	Kinks bool

	// Guards collects the domains that the formulas ask for, and Err their first fault.
	Guards  []Guard
	Err     error
	formula Formula
}

// Real returns the value of a formula that must not be complex.
func (t *Translator) Real(f Formula) autodiff.Expr {
	return t.realPart(t.Complex(f), f.Tree)
}

// Complex returns the value of a formula.
func (t *Translator) Complex(f Formula) autodiff.Complex {
	t.formula = f
	return t.Value(f.Tree)
}

func (t *Translator) realPart(z autodiff.Complex, n syntax.Node) autodiff.Expr {
	if !z.Im.IsZero() {
		t.Fail(n, "%s is complex, and must be real here; take its re(…) or im(…)", n)
	}
	return z.Re
}

// Fail notes a fault in a part of the formula in hand.
func (t *Translator) Fail(n syntax.Node, format string, args ...any) {
	if t.Err == nil {
		t.Err = t.formula.Fault(syntax.Errorf(n.Where(), format, args...))
	}
}

func (t *Translator) namesUnknown(n syntax.Node) bool {
	return slices.ContainsFunc(syntax.Names(n), t.IsUnknown)
}

func (t *Translator) require(value autodiff.Expr, d likelihood.Domain, part syntax.Node) {
	factor, _ := value.Split()
	positive := value.Op() == autodiff.Exp && factor > 0
	if d == likelihood.NotZero && t.formula.Name != "" && t.namesUnknown(part) {
		return // a derived ratio has its pole with probability 0, and no solver meets it
	}
	if d != likelihood.Any && (!positive || d.Bounded()) {
		t.Guards = append(t.Guards, Guard{value, part, d, t.formula, t.namesUnknown(part)})
	}
}

// Value returns that of a part of the formula in hand.
func (t *Translator) Value(n syntax.Node) autodiff.Complex {
	z := t.Graph.Const(0).Complex()
	switch n := n.(type) {
	case *syntax.Number:
		z.Re = t.Graph.Const(n.Value)
	case *syntax.Imaginary:
		z.Im = t.Graph.Const(1)
	case *syntax.Name, *syntax.Apply:
		z = t.Resolve(n)
	case *syntax.Negate:
		z = t.Value(n.X).Scale(-1)
	case *syntax.Binary:
		z = t.binary(n, t.Value(n.X), t.Value(n.Y))
	case *syntax.Call:
		z = t.call(n, t.Value(n.X))
	}
	re, _ := z.Re.Split()
	im, _ := z.Im.Split()
	if !float.Finite(re) || !float.Finite(im) {
		t.Fail(n, "%s is not a finite number", n)
		return t.Graph.Const(1).Complex()
	}
	return z
}

func (t *Translator) binary(n *syntax.Binary, x, y autodiff.Complex) autodiff.Complex {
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
	if n.Op.Compares() {
		return t.compare(n, t.realPart(x, n.X).Sub(t.realPart(y, n.Y))).Complex()
	}
	if p, ok := y.Re.Value(); ok && y.Im.IsZero() && p == math.Trunc(p) && math.Abs(p) <= maxPower {
		return t.power(x, int(p), n.X)
	}
	base := t.realPart(x, n.X)
	t.require(base, likelihood.NotNegative, n.X)
	return base.Apply(autodiff.Log).Complex().Mul(y).Exp()
}

// compare returns 1 or 0, given the left side less the right.
func (t *Translator) compare(n *syntax.Binary, excess autodiff.Expr) autodiff.Expr {
	if t.namesUnknown(n) {
		t.Fail(n, "only known values can be compared, since a jump has no gradient; for an unknown, round it off with sigmoid(…)")
	}
	above, below := excess.Apply(autodiff.Step), excess.Neg().Apply(autodiff.Step)
	return map[syntax.Op]autodiff.Expr{
		syntax.Greater: above, syntax.Less: below, syntax.Unequal: above.Add(below),
		syntax.AtMost: above.Complement(), syntax.AtLeast: below.Complement(), syntax.Equal: above.Add(below).Complement(),
	}[n.Op]
}

func (t *Translator) power(base autodiff.Complex, p int, part syntax.Node) autodiff.Complex {
	if p < 0 && base.Im.IsZero() {
		t.require(base.Re, likelihood.NotZero, part)
	}
	return base.Pow(p)
}

func (t *Translator) call(n *syntax.Call, z autodiff.Complex) autodiff.Complex {
	switch n.Func {
	case syntax.Exp:
		return z.Exp()
	case syntax.Conj:
		return z.Conj()
	case syntax.Re:
		return z.Add(z.Conj()).Scale(0.5)
	case syntax.Im:
		return z.Sub(z.Conj()).Scale(-0.5i)
	case syntax.Abs:
		if !t.Kinks && t.namesUnknown(n.X) {
			t.Fail(n, "abs of an unknown has a kink, which neither Newton's method nor quadrature can handle; round it off, as in sqrt(1 + a^2)")
		}
		if z.Im.IsZero() {
			return z.Re.Apply(autodiff.Abs).Complex()
		}
		return z.Norm().Apply(autodiff.Sqrt).Complex()
	case syntax.Sinh:
		return z.Exp().Sub(z.Scale(-1).Exp()).Scale(0.5)
	case syntax.Cosh:
		return z.Exp().Add(z.Scale(-1).Exp()).Scale(0.5)
	}
	return t.realCall(n, t.realPart(z, n.X)).Complex()
}

func (t *Translator) realCall(n *syntax.Call, x autodiff.Expr) autodiff.Expr {
	switch n.Func {
	case syntax.Log:
		t.require(x, likelihood.NotNegative, n.X)
		return x.Apply(autodiff.Log)
	case syntax.Sqrt:
		t.require(x, likelihood.NotNegative, n.X)
		return x.Apply(autodiff.Sqrt)
	case syntax.Sin:
		return x.Apply(autodiff.Sin)
	case syntax.Cos:
		return x.Apply(autodiff.Cos)
	case syntax.Tan:
		t.require(x.Apply(autodiff.Cos), likelihood.NotZero, &syntax.Call{Span: n.Span, Func: syntax.Cos, X: n.X})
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
	t.Fail(n, "a model cannot use %s", n.Func)
	return x
}

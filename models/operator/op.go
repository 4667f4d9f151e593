package operator

import (
	"cmp"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/normalorder"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// An Op is an operator on functions of the mean m. It keeps its factors in the
// order given, since b and c do not commute. Its zero value is 0.
type Op struct {
	op  normalorder.Op
	err error
}

// B returns the creation operator b_x of a real variable, which multiplies by m_x.
func B(x string) Op { return letter(algebra.Creator, x) }

// C returns the annihilation operator c_x = Σ_y D_xy·∂/∂m_y of a real variable.
func C(x string) Op { return letter(algebra.Annihilator, x) }

func letter(kind algebra.Kind, x string) Op {
	return Op{op: normalorder.Ordered(algebra.Named(kind, x, algebra.Real).Poly().Sum())}
}

// Phi returns the field operator Φ_x = b_x + c_x of a real variable. For a
// complex one, use [Expr.Op].
func Phi(x string) Op {
	return Expr{sum: algebra.Named(algebra.Variable, x, algebra.Real).Poly().Sum()}.Op()
}

// Number returns the operator that multiplies by c.
func Number(c complex128) Op { return Op{op: normalorder.Ordered(algebra.Const(c).Sum())} }

// Op returns e(Φ), whose action on 1 is ⟨e⟩.
func (e Expr) Op() Op { return Op{normalorder.Field(e.sum), e.err} }

// Add returns o + p.
func (o Op) Add(p Op) Op { return Op{normalorder.Sum{X: o.tree(), Y: p.tree()}, cmp.Or(o.err, p.err)} }

// Mul returns o·p, in which p acts first.
func (o Op) Mul(p Op) Op {
	return Op{normalorder.Product{X: o.tree(), Y: p.tree()}, cmp.Or(o.err, p.err)}
}

// Commutator returns [o, p] = o·p − p·o.
func (o Op) Commutator(p Op) Op {
	return Op{normalorder.Commutator{X: o.tree(), Y: p.tree()}, cmp.Or(o.err, p.err)}
}

// Exp returns exp(o). It has a normal order if o is linear in b and c.
func (o Op) Exp() Op { return Op{normalorder.Exp{X: o.tree()}, o.err} }

// NormalOrder returns the same operator with every c to the right of every b.
// Equal operators have normal orders that print alike.
func (o Op) NormalOrder() (Op, error) {
	if o.err != nil {
		return o, o.err
	}
	normal, err := normalorder.Order(o.tree())
	return Op{normalorder.Ordered(normal), err}, err
}

// OnVacuum returns o·1.
func (o Op) OnVacuum() (Closed, error) {
	if o.err != nil {
		return Closed{}, o.err
	}
	sum, err := normalorder.OnVacuum(o.tree())
	return Closed{sum: sum}, err
}

// String returns the operator as it was built.
func (o Op) String() string {
	if o.err != nil {
		return o.err.Error()
	}
	return normalorder.Print(notation.Text, o.tree())
}

func (o Op) tree() normalorder.Op {
	if o.op == nil {
		return normalorder.Ordered(nil)
	}
	return o.op
}

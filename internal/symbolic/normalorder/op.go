package normalorder

import (
	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// An Op is an operator as it was written, with its factors in their order.
type Op interface {
	order(rules) (Normal, error)
	// print also reports whether the text needs brackets to be a factor.
	print(notation.Style) (text string, loose bool)
}

// The forms of an operator.
type (
	// Ordered is in normal order already.
	Ordered Normal
	// Field is f(Φ) for a function f of the variables.
	Field algebra.Sum
	// Sum is X + Y.
	Sum struct{ X, Y Op }
	// Product is X·Y.
	Product struct{ X, Y Op }
	// Commutator is X·Y − Y·X.
	Commutator struct{ X, Y Op }
	// Exp is exp(X).
	Exp struct{ X Op }
)

// Order returns op in normal order.
func Order(op Op) (Normal, error) {
	return algebra.Within(algebra.MaxWork, func(w *algebra.Work) (Normal, error) {
		x, err := op.order(rules{w})
		return w.Plus(x), err
	})
}

// OnVacuum returns op·1 as a function of m and D.
func OnVacuum(op Op) (algebra.Sum, error) {
	x, err := Order(op)
	if err != nil {
		return nil, err
	}
	return algebra.Within(algebra.MaxWork, func(w *algebra.Work) (algebra.Sum, error) {
		return w.Map(rules{w}.vacuum(x), w.Renamer(algebra.Creator, algebra.Mean)), nil
	})
}

// Print returns op as it was written.
func Print(st notation.Style, op Op) string {
	text, _ := op.print(st)
	return text
}

func (o Ordered) order(rules) (Normal, error) { return Normal(o), nil }
func (o Field) order(r rules) (Normal, error) { return r.field(algebra.Sum(o)) }

func (o Sum) order(r rules) (Normal, error) {
	return r.combine(o.X, o.Y, func(x, y Normal) Normal { return r.Plus(x, y) })
}

func (o Product) order(r rules) (Normal, error) { return r.combine(o.X, o.Y, r.product) }

func (o Commutator) order(r rules) (Normal, error) {
	return r.combine(o.X, o.Y, func(x, y Normal) Normal {
		return r.Plus(r.product(x, y), r.product(y, x).Scale(-1))
	})
}

func (o Exp) order(r rules) (Normal, error) {
	x, err := o.X.order(r)
	if err != nil {
		return nil, err
	}
	form, ok := x.Poly()
	if !ok {
		return nil, errExponent
	}
	return r.exp(form)
}

func (r rules) combine(a, b Op, operation func(x, y Normal) Normal) (Normal, error) {
	r.Spend(1)
	x, err := a.order(r)
	if err != nil {
		return nil, err
	}
	y, err := b.order(r)
	if err != nil {
		return nil, err
	}
	return operation(x, y), nil
}

func (o Ordered) print(st notation.Style) (string, bool) {
	return notation.Join(printNormal(st, Normal(o))), Normal(o).Terms() > 1
}

func (o Field) print(st notation.Style) (string, bool) {
	f, err := algebra.Within(algebra.MaxWork, func(w *algebra.Work) (algebra.Sum, error) {
		return w.Map(algebra.Sum(o), w.Renamer(algebra.Variable, algebra.Field)), nil
	})
	if err != nil {
		return "f(Φ)", false
	}
	return st.Sum(f), f.Terms() > 1
}

func (o Sum) print(st notation.Style) (string, bool) {
	return notation.Join([]string{Print(st, o.X), Print(st, o.Y)}), true
}

func (o Product) print(st notation.Style) (string, bool) {
	x, looseX := o.X.print(st)
	y, looseY := o.Y.print(st)
	if looseX {
		x = st.Bracket(x)
	}
	if looseY || y[0] == '-' {
		y = st.Bracket(y)
	}
	return st.Product(x, y), false
}

func (o Commutator) print(st notation.Style) (string, bool) {
	return commutator(Print(st, o.X), Print(st, o.Y)), false
}

func (o Exp) print(st notation.Style) (string, bool) { return st.Call("exp", Print(st, o.X)), false }

func commutator(x, y string) string { return "[" + x + ", " + y + "]" }

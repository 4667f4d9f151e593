// Package integrand turns a formula into a sum of polynomial × exponential
// terms, or says which part of it is outside that class and why.
package integrand

import (
	"errors"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// MaxOrder is the highest order of a Taylor series.
const MaxOrder = 40

// Settings say what the names of a formula stand for, and what to do with a
// part that is outside the class.
type Settings struct {
	// Complex and Known list the complex variables, and those without variance.
	Complex, Known []string
	// Order is that of the Taylor series, or 0 for none.
	Order int
	// About is the centre of the series. A variable that it lacks has centre 0.
	About map[string]complex128
}

// An Integrand is a formula in the class.
type Integrand struct {
	Sum algebra.Sum
	// Approximated lists the parts that gave way to their Taylor series.
	Approximated []syntax.Node
}

// Build returns the integrand of a formula. A fault is a *syntax.Error.
func (s Settings) Build(tree syntax.Node) (Integrand, error) {
	if s.Order < 0 || s.Order > MaxOrder {
		return Integrand{}, fmt.Errorf("the order of a Taylor series must be from 1 to %d, not %d", MaxOrder, s.Order)
	}
	return s.build(tree, s.Order > 0)
}

// Truncated is Build with the series cut at a lower order, which may be 0.
func (s Settings) Truncated(tree syntax.Node, order int) (Integrand, error) {
	s.Order = order
	return s.build(tree, true)
}

func (s Settings) build(tree syntax.Node, approximate bool) (Integrand, error) {
	b := builder{Settings: s, current: tree}
	sum, err := algebra.Within(algebra.MaxWork, func(w *algebra.Work) (algebra.Sum, error) {
		b.Work = w
		return b.sum(tree, approximate)
	})
	switch err {
	case algebra.ErrOverflow:
		err = syntax.Errorf(b.current.Where(), "in %s %w", quote(b.current), err)
	case algebra.ErrTooLarge:
		err = syntax.Errorf(b.current.Where(), "%w: multiplying out %s is past the limit of size", err, quote(b.current))
	}
	return Integrand{sum, b.approximated}, err
}

// Symbol returns what a name stands for.
func (s Settings) Symbol(name string) *algebra.Symbol {
	kind, domain := algebra.Variable, algebra.Real
	if slices.Contains(s.Known, name) {
		kind = algebra.Mean
	}
	if slices.Contains(s.Complex, name) {
		domain = algebra.Complex
	}
	return algebra.Named(kind, name, domain)
}

type builder struct {
	Settings
	*algebra.Work
	current      syntax.Node // the part at work, to blame if the allowance runs out
	approximated []syntax.Node
}

// sum converts n. If approximate is set, a Taylor series takes the place of
// each largest part that is neither a sum, a product nor in the class.
func (b *builder) sum(n syntax.Node, approximate bool) (algebra.Sum, error) {
	noted := len(b.approximated)
	sum, err := b.convert(n, approximate)
	fault, isOutside := errors.AsType[*Outside](err)
	if isOutside && fault.part != n && !keepsClass(n) {
		fault.diverges = false // n as a whole may converge
	}
	if isOutside && approximate && !fault.diverges && (fault.part == n || !keepsClass(n)) {
		b.approximated = append(b.approximated[:noted], n)
		sum, err = b.taylor(n)
	}
	return b.Plus(sum), err // which also stops at an overflow
}

// keepsClass reports whether n is linear in its first operand. Only that part
// then needs a series, and the others stay exact.
func keepsClass(n syntax.Node) bool {
	switch n := n.(type) {
	case *syntax.Binary:
		return n.Op == syntax.Add || n.Op == syntax.Sub || n.Op == syntax.Mul || n.Op == syntax.Div
	case *syntax.Call:
		return n.Func == syntax.Conj || n.Func == syntax.Re || n.Func == syntax.Im
	}
	return true
}

func (b *builder) convert(n syntax.Node, approximate bool) (algebra.Sum, error) {
	approximate = approximate && keepsClass(n)
	switch n := n.(type) {
	case *syntax.Number:
		return constant(complex(n.Value, 0)), nil
	case *syntax.Imaginary:
		return constant(1i), nil
	case *syntax.Name:
		return b.Symbol(n.Name).Poly().Sum(), nil
	case *syntax.Negate:
		x, err := b.sum(n.X, approximate)
		return x.Scale(-1), err
	case *syntax.Call:
		x, err := b.operand(n, n.X, approximate)
		if err != nil {
			return nil, err
		}
		return b.call(n, x)
	}
	return b.binary(n.(*syntax.Binary), approximate)
}

// operand converts a child of n, and then makes n the part at work.
func (b *builder) operand(n, child syntax.Node, approximate bool) (algebra.Sum, error) {
	x, err := b.sum(child, approximate)
	b.current = n
	b.Spend(x.Terms())
	return x, err
}

func (b *builder) binary(n *syntax.Binary, approximate bool) (algebra.Sum, error) {
	if n.Op == syntax.Pow {
		return b.power(n)
	}
	x, err := b.operand(n, n.X, approximate)
	if err != nil {
		b.doubtDivergence(n, err, approximate)
		return nil, err
	}
	var y algebra.Sum
	if n.Op == syntax.Div {
		y, err = b.reciprocal(n, approximate)
	} else {
		y, err = b.operand(n, n.Y, approximate)
	}
	switch {
	case err != nil:
		return nil, err
	case n.Op == syntax.Add:
		return b.Plus(x, y), nil
	case n.Op == syntax.Sub:
		return b.Plus(x, y.Scale(-1)), nil
	}
	return b.checked(n, b.Times(x, y))
}

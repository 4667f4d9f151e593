// Package moments takes the mean and variance of an expression under a Gaussian
// whose own mean and covariance are expressions, so that the result can be
// differentiated and compiled. Sums of polynomials times exponentials, sines and
// cosines have closed forms. Anything else is brought into that class by holding
// a few linear forms at the nodes of a Gauss–Hermite rule.
package moments

import (
	"errors"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// The limits of a closed form. A variance has a part for each pair of terms.
const (
	MaxTerms  = 48
	MaxDegree = 16
	// maxFactors is the number of distinct linear forms that a monomial can name.
	maxFactors = 256
)

// ErrTooLarge reports an expression beyond the limits of a closed form.
var ErrTooLarge = fmt.Errorf("multiplied out, it has more than %d terms or a degree above %d", MaxTerms, MaxDegree)

var errNotClosed = errors.New("it has no closed form")

// A monomial is a product of linear forms: their numbers, sorted, one a byte.
type monomial string

func (m monomial) times(n monomial) monomial {
	product := []byte(m + n)
	slices.Sort(product)
	return monomial(product)
}

func (m monomial) without(k int) monomial { return m[:k] + m[k+1:] }

// A shape is a monomial times the exponential of a complex linear form.
type shape struct {
	monomial monomial
	exponent autodiff.Complex
}

// A term is a shape times a coefficient that is not random.
type term struct {
	shape
	coefficient autodiff.Complex
}

// A degree says how an expression depends on the random variables.
type degree int

const (
	constant degree = iota
	affine
	curved
)

// An expander multiplies expressions out. It never opens a linear form, so that
// (1000 + r)² is the square of one variable and nothing in it cancels.
type expander struct {
	g       *autodiff.Graph
	degrees map[autodiff.Expr]degree
	sums    map[autodiff.Expr][]term
	factors []autodiff.Expr
	err     error
}

func newExpander(g *autodiff.Graph, random []autodiff.Expr) *expander {
	x := &expander{g: g, degrees: map[autodiff.Expr]degree{}, sums: map[autodiff.Expr][]term{}}
	for _, variable := range random {
		x.degrees[variable] = affine
	}
	return x
}

func (x *expander) degree(e autodiff.Expr) degree {
	_, e = e.Split()
	d, ok := x.degrees[e]
	if op := e.Op(); ok || op == autodiff.Constant || op == autodiff.Input {
		return d
	}
	left, right := e.Args()
	switch e.Op() {
	case autodiff.Add:
		d = max(x.degree(left), x.degree(right))
	case autodiff.Mul:
		d = min(x.degree(left)+x.degree(right), curved)
	default:
		d = min(x.degree(left)*curved, curved)
	}
	x.degrees[e] = d
	return d
}

// expand returns e as a sum of terms, or sets x.err.
func (x *expander) expand(e autodiff.Expr) []term {
	factor, unit := e.Split()
	sum, ok := x.sums[unit]
	if !ok {
		sum = x.expandUnit(unit)
		x.sums[unit] = sum
	}
	sum = slices.Clone(sum)
	for k := range sum {
		sum[k].coefficient = sum[k].coefficient.Scale(complex(factor, 0))
	}
	return sum
}

func (x *expander) expandUnit(e autodiff.Expr) []term {
	zero, one := x.g.Const(0).Complex(), x.g.Const(1).Complex()
	left, right := e.Args()
	wave := func(sign, weight complex128) term {
		return term{shape{"", left.Complex().Scale(sign * 1i)}, one.Scale(weight)}
	}
	switch op := e.Op(); {
	case x.degree(e) == constant:
		return []term{{shape{"", zero}, e.Complex()}}
	case x.degree(e) == affine:
		if len(x.factors) == maxFactors {
			return x.fail(ErrTooLarge)
		}
		x.factors = append(x.factors, e)
		return []term{{shape{monomial([]byte{byte(len(x.factors) - 1)}), zero}, one}}
	case op == autodiff.Add:
		return x.collect(append(x.expand(left), x.expand(right)...))
	case op == autodiff.Mul:
		return x.multiply(x.expand(left), x.expand(right))
	case x.degree(left) == curved:
	case op == autodiff.Exp:
		return []term{{shape{"", left.Complex()}, one}}
	case op == autodiff.Cos:
		return []term{wave(1, 0.5), wave(-1, 0.5)}
	case op == autodiff.Sin:
		return []term{wave(1, -0.5i), wave(-1, 0.5i)}
	}
	return x.fail(errNotClosed)
}

func (x *expander) multiply(left, right []term) []term {
	var product []term
	for _, s := range left {
		for _, t := range right {
			if len(s.monomial)+len(t.monomial) > MaxDegree {
				return x.fail(ErrTooLarge)
			}
			product = append(product, term{s.times(t.shape), s.coefficient.Mul(t.coefficient)})
		}
	}
	return x.collect(product)
}

func (s shape) times(t shape) shape {
	return shape{s.monomial.times(t.monomial), s.exponent.Add(t.exponent)}
}

// collect adds up the terms of equal shape.
func (x *expander) collect(terms []term) []term {
	var sum []term
	place := map[shape]int{}
	for _, t := range terms {
		if k, ok := place[t.shape]; ok {
			sum[k].coefficient = sum[k].coefficient.Add(t.coefficient)
		} else {
			place[t.shape] = len(sum)
			sum = append(sum, t)
		}
	}
	sum = slices.DeleteFunc(sum, func(t term) bool { return t.coefficient.IsZero() })
	if len(sum) > MaxTerms {
		return x.fail(ErrTooLarge)
	}
	return sum
}

func (x *expander) fail(err error) []term {
	if x.err == nil || err == errNotClosed {
		x.err = err
	}
	return nil
}

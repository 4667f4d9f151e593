// Package normalorder is the algebra of the creation operators b and the
// annihilation operators c, with [c_x, b_y] = D_xy.
package normalorder

import (
	"errors"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// A Normal is an operator in normal order: a sum in the symbols b, c and D, of
// which each term is read with every c to the right of every b. Its exponents
// are linear in b and c, and no group holds a c.
type Normal = algebra.Sum

var errExponent = errors.New("the exponent of an operator must be linear in b and c")

// rules applies the commutation rules within an allowance.
type rules struct{ *algebra.Work }

// sides returns the terms of p without a c, and those with one.
func sides(p algebra.Poly) (left, right algebra.Poly) {
	right = p.Filter(func(t algebra.Term) bool { return t.Degree(algebra.Annihilator) > 0 })
	return p.Filter(func(t algebra.Term) bool { return t.Degree(algebra.Annihilator) == 0 }), right
}

// commute returns [l·c, x] for a linear form l·c. The derivation rule makes it
// Σ l_x·D_xy·∂x/∂b_y.
func (r rules) commute(lc algebra.Poly, x Normal) Normal {
	var terms []Normal
	for _, b := range algebra.Symbols(algebra.Creator, x.Polys()...) {
		terms = append(terms, r.Times(r.pairing(lc, b).Sum(), r.DeriveSum(x, b)))
	}
	return r.Plus(terms...)
}

// pairing returns [l·c, b].
func (r rules) pairing(lc algebra.Poly, b *algebra.Symbol) algebra.Poly {
	var sum algebra.Collector
	for _, c := range algebra.Symbols(algebra.Annihilator, lc) {
		sum.AddProduct(r.Work, r.Derive(lc, c), algebra.Pairing(c, b))
	}
	return sum.Poly()
}

// contraction returns [l·c, k·b] for two linear forms.
func (r rules) contraction(lc, kb algebra.Poly) algebra.Poly {
	p, _ := r.commute(lc, kb.Sum()).Poly()
	return p
}

// linearTimes returns (k·b + l·c)·x, by c·x = x·c + [c, x].
func (r rules) linearTimes(form algebra.Poly, x Normal) Normal {
	_, lc := sides(form)
	return r.Plus(r.Times(form.Sum(), x), r.commute(lc, x))
}

// expTimes returns exp(l·c)·x, by exp(l·c)·f(b) = f(b + [l·c, b])·exp(l·c).
func (r rules) expTimes(lc algebra.Poly, x Normal) Normal {
	if len(lc) == 0 {
		return x
	}
	shifted := r.Map(x, r.Replacer(func(s *algebra.Symbol) algebra.Poly {
		if s.Kind == algebra.Creator {
			return s.Poly().Add(r.pairing(lc, s))
		}
		return s.Poly()
	}))
	return r.Times(shifted, lc.Exp())
}

// product returns x·y: each c of x is carried through y.
func (r rules) product(x, y Normal) Normal {
	var terms []Normal
	for _, part := range x {
		kb, lc := sides(part.Exponent)
		past := r.expTimes(lc, y)
		for _, t := range part.Poly {
			cs, rest := t.Split(algebra.Annihilator)
			z := past
			for _, c := range cs.Factors {
				for range c.Power {
					z = r.linearTimes(c.Poly(), z)
				}
			}
			left := Normal{{Poly: algebra.Poly{{Coef: t.Coef, Monomial: rest}}, Exponent: kb}}
			terms = append(terms, r.Times(left, z))
		}
	}
	return r.Plus(terms...)
}

// exp returns exp(k·b + l·c) = exp(k·b + ½[l·c, k·b])·exp(l·c), by
// Baker–Campbell–Hausdorff.
func (r rules) exp(form algebra.Poly) (Normal, error) {
	form = r.Expand(form)
	for _, t := range form {
		if t.Degree(algebra.Creator)+t.Degree(algebra.Annihilator) > 1 {
			return nil, errExponent
		}
	}
	kb, lc := sides(form)
	return form.Add(r.contraction(lc, kb).Scale(0.5)).Exp(), nil
}

// vacuum returns x·1 as a function of b: c·1 = 0, and so exp(l·c)·1 = 1.
func (r rules) vacuum(x Normal) Normal {
	return r.Map(x, func(p algebra.Poly) algebra.Poly {
		left, _ := sides(p)
		return left
	})
}

// split returns a function that puts b_x + c_x for each variable x.
func (r rules) split() func(algebra.Poly) algebra.Poly {
	return r.Replacer(func(s *algebra.Symbol) algebra.Poly {
		if s.Kind != algebra.Variable {
			return s.Poly()
		}
		return s.As(algebra.Creator).Poly().Add(s.As(algebra.Annihilator).Poly())
	})
}

// apply returns p(Φ)·x. Each factor of p, a variable or a group, becomes the
// linear form that image gives for it. After each factor, prune may drop terms.
func (r rules) apply(p algebra.Poly, image func(algebra.Poly) algebra.Poly, x Normal, prune func(Normal) Normal) Normal {
	var terms []Normal
	for _, t := range p {
		z := x.Scale(t.Coef)
		for _, f := range t.Factors {
			form := image(f.Poly())
			for range f.Power {
				z = prune(r.linearTimes(form, z))
			}
		}
		terms = append(terms, z)
	}
	return r.Plus(terms...)
}

func keep(x Normal) Normal { return x }

// field returns f(Φ) in normal order.
func (r rules) field(f algebra.Sum) (Normal, error) {
	split := r.split()
	var terms []Normal
	for _, part := range f {
		if part.Poly.Has(algebra.CDF) || part.Poly.Has(algebra.PDF) {
			return nil, errors.New("the normal CDF of an operator has no finite normal order")
		}
		exp, err := r.exp(split(part.Exponent))
		if err != nil {
			return nil, err
		}
		terms = append(terms, r.apply(part.Poly, func(p algebra.Poly) algebra.Poly { return r.Expand(split(p)) }, exp, keep))
	}
	return r.Plus(terms...), nil
}

// printNormal returns the printed terms of x, each as exp(k·b)·p(b, c)·exp(l·c).
func printNormal(st notation.Style, x Normal) []string {
	var terms []string
	for _, part := range x.Sorted() {
		kb, lc := sides(part.Exponent)
		terms = append(terms, st.Between(exps(st, kb), part.Poly, exps(st, lc)))
	}
	return terms
}

// exps prints the exponential of each form that is not zero.
func exps(st notation.Style, forms ...algebra.Poly) []string {
	var factors []string
	for _, form := range forms {
		if len(form) > 0 {
			factors = append(factors, st.Call("exp", st.Poly(form)))
		}
	}
	return factors
}

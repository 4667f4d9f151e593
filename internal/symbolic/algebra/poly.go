package algebra

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"
)

// A Term is a multiple of a monomial.
type Term struct {
	Coef complex128
	Monomial
}

// A Poly is a polynomial: terms with distinct monomials, sorted by ID, none of
// them zero. The empty one is 0.
type Poly []Term

// Const returns the polynomial c.
func Const(c complex128) Poly {
	if c == 0 {
		return nil
	}
	return Poly{{Coef: c}}
}

// Constant returns the value of a polynomial that has no symbols.
func (p Poly) Constant() (c complex128, ok bool) {
	if len(p) == 1 && len(p[0].Factors) == 0 {
		return p[0].Coef, true
	}
	return 0, len(p) == 0
}

// Scale returns c·p.
func (p Poly) Scale(c complex128) Poly {
	scaled := make(Poly, 0, len(p))
	for _, t := range p {
		scaled = scaled.with(c*t.Coef, t.Monomial)
	}
	return scaled
}

// Add returns p + q.
func (p Poly) Add(q Poly) Poly {
	sum := make(Poly, 0, len(p)+len(q))
	for len(p) > 0 && len(q) > 0 {
		switch {
		case p[0].id < q[0].id:
			sum, p = append(sum, p[0]), p[1:]
		case p[0].id > q[0].id:
			sum, q = append(sum, q[0]), q[1:]
		default:
			sum = sum.with(plus(p[0].Coef, q[0].Coef), p[0].Monomial)
			p, q = p[1:], q[1:]
		}
	}
	return append(append(sum, p...), q...)
}

// Sub returns p − q.
func (p Poly) Sub(q Poly) Poly { return p.Add(q.Scale(-1)) }

func (p Poly) with(c complex128, m Monomial) Poly {
	if c == 0 {
		return p
	}
	return append(p, Term{c, m})
}

// cancelled is the share of its addends below which a sum is taken for
// rounding error, so that 0.1 + 0.2 − 0.3 is 0: about four units in the last place.
const cancelled = 0x1p-50

func plus(a, b complex128) complex128 {
	add := func(x, y float64) float64 {
		if math.Abs(x+y) < cancelled*math.Abs(x) {
			return 0
		}
		return x + y
	}
	return complex(add(real(a), real(b)), add(imag(a), imag(b)))
}

// Filter returns the terms of p that pass.
func (p Poly) Filter(pass func(Term) bool) Poly {
	return slices.DeleteFunc(slices.Clone(p), func(t Term) bool { return !pass(t) })
}

// Parts returns the polynomials with real coefficients for which p = re + i·im.
func (p Poly) Parts() (re, im Poly) {
	for _, t := range p {
		re = re.with(complex(real(t.Coef), 0), t.Monomial)
		im = im.with(complex(imag(t.Coef), 0), t.Monomial)
	}
	return re, im
}

// Degree returns the highest [Monomial.Degree] of a term.
func (p Poly) Degree(kind Kind) int {
	degree := 0
	for _, t := range p {
		degree = max(degree, t.Degree(kind))
	}
	return degree
}

// Has reports whether a kind of symbol occurs in p, at any depth.
func (p Poly) Has(kind Kind) bool {
	return slices.ContainsFunc(p, func(t Term) bool { return t.Degree(kind) > 0 })
}

// Finite reports whether no coefficient has overflowed.
func (p Poly) Finite() bool {
	return !slices.ContainsFunc(p, func(t Term) bool { return !Finite(t.Coef) })
}

// Finite reports whether both parts of c are finite.
func Finite(c complex128) bool { return !cmplx.IsInf(c) && !cmplx.IsNaN(c) }

// Symbols returns the symbols of one kind in the polynomials, at any depth,
// in the order in which they print.
func Symbols(kind Kind, polys ...Poly) []*Symbol {
	var found []*Symbol
	seen := map[ID]bool{}
	var search func(Poly)
	search = func(p Poly) {
		for _, t := range p {
			for _, f := range t.Factors {
				if seen[f.id] {
					continue
				}
				seen[f.id] = true
				if f.Kind == kind {
					found = append(found, f.Symbol)
				}
				search(f.Arg)
			}
		}
	}
	for _, p := range polys {
		search(p)
	}
	slices.SortFunc(found, compareSymbols)
	return found
}

// ID returns what equal polynomials share. It rounds each coefficient to 15
// digits, so that e^(0.1x)·e^(0.2x) and e^(0.3x) are like terms.
func (p Poly) ID() ID {
	var id ID
	for _, t := range p {
		id += mix(mix(mix(t.id)+rounded(real(t.Coef))) + rounded(imag(t.Coef)))
	}
	return id
}

func rounded(x float64) ID {
	if x == 0 {
		return 0 // of either sign
	}
	var id ID
	for _, digit := range strconv.AppendFloat(make([]byte, 0, 32), x, 'e', 14, 64) {
		id = mix(id + ID(digit))
	}
	return id
}

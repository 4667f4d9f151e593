package algebra

import (
	"cmp"
	"slices"
)

// Sorted returns the terms of p, and the factors of each, in the order in which
// they print: higher degrees first, then by kind and name. The result is for
// reading, not for arithmetic.
func (p Poly) Sorted() []Term {
	type keyed struct {
		powers int
		*Term
	}
	sorted := make([]keyed, len(p))
	for k, t := range p {
		t.Factors = slices.Clone(t.Factors)
		slices.SortFunc(t.Factors, compareFactors)
		sorted[k] = keyed{t.powers(), &t}
	}
	slices.SortFunc(sorted, func(a, b keyed) int {
		if a.powers != b.powers {
			return b.powers - a.powers
		}
		return compareWithinDegree(a.Term, b.Term)
	})
	terms := make([]Term, len(p))
	for k := range sorted {
		terms[k] = *sorted[k].Term
	}
	return terms
}

// Sorted returns the parts of s in the order in which they print.
func (s Sum) Sorted() []Part {
	type keyed struct {
		key []Term
		Part
	}
	sorted := make([]keyed, len(s))
	for k, part := range s {
		sorted[k] = keyed{part.Exponent.Sorted(), part}
	}
	slices.SortFunc(sorted, func(a, b keyed) int {
		if len(a.key) == 0 || len(b.key) == 0 {
			return cmp.Compare(len(b.key), len(a.key))
		}
		return slices.CompareFunc(a.key, b.key, compareTerms)
	})
	parts := make([]Part, len(s))
	for k := range sorted {
		parts[k] = sorted[k].Part
	}
	return parts
}

func compareTerms(a, b Term) int {
	if c := cmp.Compare(b.powers(), a.powers()); c != 0 {
		return c
	}
	return compareWithinDegree(&a, &b)
}

func compareWithinDegree(a, b *Term) int {
	return cmp.Or(
		slices.CompareFunc(a.Factors, b.Factors, compareFactors),
		cmp.Compare(real(b.Coef), real(a.Coef)),
		cmp.Compare(imag(b.Coef), imag(a.Coef)))
}

func (m Monomial) powers() int {
	sum := 0
	for _, f := range m.Factors {
		if f.Kind != InverseRoot {
			sum += f.Power
		}
	}
	return sum
}

func compareFactors(a, b Factor) int {
	return cmp.Or(compareSymbols(a.Symbol, b.Symbol), cmp.Compare(b.Power, a.Power))
}

func compareSymbols(a, b *Symbol) int {
	if a.id == b.id {
		return 0
	}
	if c := cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y), cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Order, b.Order)); c != 0 {
		return c
	}
	return slices.CompareFunc(a.sortedArg(), b.sortedArg(), compareTerms)
}

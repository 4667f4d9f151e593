package algebra

import (
	"cmp"
	"slices"
)

// A Part is Poly·exp(Exponent).
type Part struct{ Poly, Exponent Poly }

// A Sum has parts with distinct exponents, none of them zero. The empty one is 0.
type Sum []Part

// Sum returns p as a sum.
func (p Poly) Sum() Sum {
	if len(p) == 0 {
		return nil
	}
	return Sum{{Poly: p}}
}

// Exp returns exp(p).
func (p Poly) Exp() Sum { return Sum{{Const(1), p}} }

// Poly returns the polynomial of a sum that has no exponential.
func (s Sum) Poly() (p Poly, ok bool) {
	if len(s) == 1 && len(s[0].Exponent) == 0 {
		return s[0].Poly, true
	}
	return nil, len(s) == 0
}

// Polys returns the polynomial and the exponent of every part.
func (s Sum) Polys() []Poly {
	var polys []Poly
	for _, part := range s {
		polys = append(polys, part.Poly, part.Exponent)
	}
	return polys
}

// Terms counts the terms of the parts' polynomials.
func (s Sum) Terms() int {
	count := 0
	for _, part := range s {
		count += len(part.Poly)
	}
	return count
}

// Scale returns c·s.
func (s Sum) Scale(c complex128) Sum {
	var scaled Sum
	for _, part := range s {
		if p := part.Poly.Scale(c); len(p) > 0 {
			scaled = append(scaled, Part{p, part.Exponent})
		}
	}
	return scaled
}

// Gather returns the sum of any parts.
func (w *Work) Gather(parts ...Part) Sum {
	type keyed struct {
		id ID
		Part
	}
	sorted := make([]keyed, len(parts))
	for k, part := range parts {
		w.Spend(1 + 2*len(part.Exponent))
		sorted[k] = keyed{finite(part.Exponent).ID(), part}
	}
	slices.SortStableFunc(sorted, func(a, b keyed) int { return cmp.Compare(a.id, b.id) })
	var sum Sum
	for k, next := range sorted {
		if k == 0 || next.id != sorted[k-1].id {
			sum = append(sum, next.Part)
			continue
		}
		last := &sum[len(sum)-1]
		w.Spend((len(last.Poly) + len(next.Poly)) / 4)
		last.Poly = last.Poly.Add(next.Poly)
	}
	return slices.DeleteFunc(sum, func(part Part) bool { return len(finite(part.Poly)) == 0 })
}

// Plus returns the sum of sums.
func (w *Work) Plus(sums ...Sum) Sum { return w.Gather(slices.Concat(sums...)...) }

// Times returns s·t.
func (w *Work) Times(s, t Sum) Sum {
	const partCost = 8
	w.Spend(partCost * len(s) * len(t))
	var parts []Part
	for _, a := range s {
		for _, b := range t {
			w.Spend(len(a.Exponent) + len(b.Exponent))
			parts = append(parts, Part{w.Mul(a.Poly, b.Poly), a.Exponent.Add(b.Exponent)})
		}
	}
	return w.Gather(parts...)
}

// Power returns s^n for n ≥ 0.
func (w *Work) Power(s Sum, n int) Sum {
	power := Const(1).Sum()
	for k := range n {
		before := w.left
		power = w.Times(power, s)
		if (before-w.left)*(n-1-k) > w.left {
			panic(abandoned{ErrTooLarge}) // later products cost no less than this one: give up now
		}
	}
	return power
}

// Map applies f to every polynomial and every exponent of s.
func (w *Work) Map(s Sum, f func(Poly) Poly) Sum {
	parts := make([]Part, len(s))
	for k, part := range s {
		parts[k] = Part{f(part.Poly), f(part.Exponent)}
	}
	return w.Gather(parts...)
}

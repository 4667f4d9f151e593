package algebra

import (
	"cmp"
	"slices"
)

// A Collector gathers many terms into a polynomial. Its zero value is empty.
type Collector struct {
	terms Poly
	index map[ID]int
}

// AddProduct adds p·q.
func (c *Collector) AddProduct(w *Work, p, q Poly) {
	w.Spend(len(p) * len(q))
	if c.index == nil {
		c.index = map[ID]int{}
	}
	for _, s := range p {
		for _, t := range q {
			if k, ok := c.index[s.id+t.id]; ok {
				c.terms[k].Coef = plus(c.terms[k].Coef, s.Coef*t.Coef)
				continue
			}
			w.Spend(newTermCost + (len(s.Factors)+len(t.Factors))/4)
			c.index[s.id+t.id] = len(c.terms)
			c.terms = append(c.terms, Term{s.Coef * t.Coef, s.times(t.Monomial)})
		}
	}
}

// Poly returns the sum, and empties the collector.
func (c *Collector) Poly() Poly {
	p := slices.DeleteFunc(c.terms, func(t Term) bool { return t.Coef == 0 })
	slices.SortFunc(p, func(s, t Term) int { return cmp.Compare(s.id, t.id) })
	*c = Collector{}
	return finite(p)
}

// Mul returns p·q.
func (w *Work) Mul(p, q Poly) Poly {
	var c Collector
	c.AddProduct(w, p, q)
	return c.Poly()
}

// Pow returns p^n for n ≥ 0.
func (w *Work) Pow(p Poly, n int) Poly {
	power := Const(1)
	for range n {
		power = w.Mul(power, p)
	}
	return power
}

package algebra

import "math/cmplx"

// Replacer returns a function that puts image(s) in the place of each named
// symbol s, at any depth.
func (w *Work) Replacer(image func(*Symbol) Poly) func(Poly) Poly {
	return w.rewriter(func(s *Symbol, arg Poly) Poly {
		if s.IsNamed() {
			return image(s)
		}
		return s.of(arg)
	})
}

// Renamer returns a function that turns symbols of one kind into another, such
// as variables into their means.
func (w *Work) Renamer(from, to Kind) func(Poly) Poly {
	return w.Replacer(func(s *Symbol) Poly {
		if s.Kind == from {
			s = s.As(to)
		}
		return s.Poly()
	})
}

// Expand multiplies out every group of p.
func (w *Work) Expand(p Poly) Poly {
	if !p.Has(Group) {
		return p
	}
	return w.rewriter(func(s *Symbol, arg Poly) Poly {
		switch {
		case s.IsNamed():
			return s.Poly()
		case s.Kind == Group:
			return arg
		}
		return s.of(arg)
	})(p)
}

// rewriter returns a function that replaces symbols from the inside out: image
// is given a symbol and its rewritten argument.
func (w *Work) rewriter(image func(s *Symbol, arg Poly) Poly) func(Poly) Poly {
	powers := map[ID][]Poly{} // of each image, from the first up
	var rewrite func(Poly) Poly
	power := func(f Factor) Poly {
		known := powers[f.id]
		if known == nil {
			known = []Poly{image(f.Symbol, rewrite(f.Arg))}
		}
		for len(known) < f.Power {
			known = append(known, w.Mul(known[len(known)-1], known[0]))
		}
		powers[f.id] = known
		return known[f.Power-1]
	}
	rewrite = func(p Poly) Poly {
		var sum Collector
		for _, t := range p {
			product, last := Const(t.Coef), Const(1)
			for k, f := range t.Factors {
				if k > 0 {
					product = w.Mul(product, last)
				}
				last = power(f)
			}
			sum.AddProduct(w, product, last)
		}
		return sum.Poly()
	}
	return rewrite
}

// Conj returns the complex conjugate of p.
func (w *Work) Conj(p Poly) Poly {
	var sum Collector
	for _, t := range p {
		product := Const(cmplx.Conj(t.Coef))
		for _, f := range t.Factors {
			image := f.Poly()
			if !f.IsNamed() {
				image = f.of(w.Conj(f.Arg))
			} else if f.Domain != Real {
				image = Named(f.Kind, f.X, Complex+Conjugate-f.Domain).Poly()
			}
			product = w.Mul(product, w.Pow(image, f.Power))
		}
		sum.AddProduct(w, product, Const(1))
	}
	return sum.Poly()
}

// IsReal reports whether p equals its conjugate, whatever its symbols' values.
func (w *Work) IsReal(p Poly) bool { return len(p.Sub(w.Conj(p))) == 0 }

// Derive returns ∂p/∂x for a named symbol x.
func (w *Work) Derive(p Poly, x *Symbol) Poly {
	var sum Collector
	for _, t := range p {
		w.Spend(1 + len(t.Factors)/8)
		for k, f := range t.Factors {
			if inner := w.deriveSymbol(f.Symbol, x); len(inner) > 0 {
				sum.AddProduct(w, Poly{{t.Coef * complex(float64(f.Power), 0), t.lowered(k)}}, inner)
			}
		}
	}
	return sum.Poly()
}

func (w *Work) deriveSymbol(s, x *Symbol) Poly {
	if s.id == x.id {
		return Const(1)
	}
	inner := w.Derive(s.Arg, x)
	if len(inner) == 0 {
		return nil
	}
	switch s.Kind {
	case CDF:
		return w.Mul(inner, Apply(PDF, s.Arg))
	case PDF:
		return w.Mul(inner, sealed(Symbol{Kind: PDF, Arg: s.Arg, Order: s.Order + 1}).Poly())
	case InverseRoot:
		return w.Mul(inner, w.Pow(s.Poly(), 3)).Scale(-0.5)
	}
	return inner
}

// DeriveSum returns ∂s/∂x for a named symbol x.
func (w *Work) DeriveSum(s Sum, x *Symbol) Sum {
	parts := make([]Part, len(s))
	for k, part := range s {
		inner := w.Mul(part.Poly, w.Derive(part.Exponent, x))
		parts[k] = Part{w.Derive(part.Poly, x).Add(inner), part.Exponent}
	}
	return w.Gather(parts...)
}

// Ungroup drops the brackets of each term that is just a multiple of a group.
func (w *Work) Ungroup(p Poly) Poly {
	var sum Collector
	for k, t := range p {
		if f := t.Factors; len(f) == 1 && f[0].Kind == Group && f[0].Power == 1 {
			sum.AddProduct(w, Const(t.Coef), f[0].Arg)
		} else {
			sum.AddProduct(w, Const(1), p[k:k+1])
		}
	}
	return sum.Poly()
}

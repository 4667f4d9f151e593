package expectation

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// polynomials is the ring of closed forms.
type polynomials struct{ *algebra.Work }

func (polynomials) known(p algebra.Poly) algebra.Poly { return p }

func (r polynomials) dot(a, b []algebra.Poly) algebra.Poly {
	r.Spend(len(a))
	var sum algebra.Collector
	for i := range a {
		sum.AddProduct(r.Work, a[i], b[i])
	}
	return sum.Poly()
}

func (r polynomials) apply(kind algebra.Kind, p algebra.Poly) algebra.Poly {
	return algebra.Apply(kind, r.Ungroup(p))
}

func (r polynomials) isReal(p algebra.Poly) bool { return r.IsReal(r.Expand(p)) }

// Up to these sizes a closed form is given in its canonical shape, even if a
// shorter one exists. Multiplying out a higher power would also cost digits.
const (
	readableTerms = 40
	readablePower = 4
)

// Closed returns ⟨f⟩ in terms of m and D, within an allowance of work. Tilted
// means stay in brackets. A short result is canonical: it does not depend on
// how f was written. A long one keeps the brackets of f if that is shorter, so
// ⟨(a+b+c+d+e+f)^12⟩ has seven terms and not four million.
func Closed(f algebra.Sum, allowance int) (algebra.Sum, error) {
	canonical, errCanonical := algebra.Within(allowance/16, func(w *algebra.Work) (algebra.Sum, error) {
		expanded := w.Map(f, w.Expand)
		for k := range expanded {
			expanded[k].Poly = completePowers(w, expanded[k].Poly)
		}
		return polynomials{w}.expect(expanded, groupParts)
	})
	highPower := slices.ContainsFunc(f, func(part algebra.Part) bool { return part.Poly.Degree(algebra.Group) > readablePower })
	if errCanonical == nil && canonical.Terms() <= readableTerms && !highPower {
		return canonical, nil
	}
	compact, err := Compact(f, allowance)
	if errCanonical == nil && (err != nil || canonical.Terms() < compact.Terms() || canonical.Terms() == compact.Terms() && !highPower) {
		return canonical, nil
	}
	return compact, err
}

// Compact is [Closed] that always keeps the brackets of f.
func Compact(f algebra.Sum, allowance int) (algebra.Sum, error) {
	return algebra.Within(allowance, func(w *algebra.Work) (algebra.Sum, error) {
		return polynomials{w}.expect(f, group)
	})
}

// completePowers writes x² + 6x + 9 as (x + 3)². For each variable it tries the
// shift that removes the second highest power, and keeps it if all the lower
// powers go with it.
func completePowers(w *algebra.Work, p algebra.Poly) algebra.Poly {
	if p.Has(algebra.CDF) || p.Has(algebra.PDF) {
		return p
	}
	for _, x := range algebra.Symbols(algebra.Variable, p) {
		linear, slope := p, w.Derive(p, x) // the last two derivatives that are not zero
		degree := 1
		for next := w.Derive(slope, x); len(next) > 0; next = w.Derive(slope, x) {
			linear, slope, degree = slope, next, degree+1
		}
		offset := linear.Sub(w.Mul(slope, x.Poly()))
		if degree < 2 || degree > readablePower || len(offset) != len(slope) {
			continue
		}
		shift := algebra.Const(offset[0].Coef / slope[0].Coef)
		completed := w.Replacer(func(s *algebra.Symbol) algebra.Poly {
			if s.ID() == x.ID() {
				return group(x.Poly().Add(shift)).Sub(shift)
			}
			return s.Poly()
		})(p)
		if len(completed) <= len(p)-degree*len(slope) {
			p = completed
		}
	}
	return p
}

func group(p algebra.Poly) algebra.Poly { return algebra.Apply(algebra.Group, p) }

// groupParts leaves i outside the brackets, where it cancels between the two
// halves of a sine or a cosine.
func groupParts(p algebra.Poly) algebra.Poly {
	re, im := p.Parts()
	return group(re).Add(group(im).Scale(1i))
}

func (r polynomials) expect(f algebra.Sum, bracket func(algebra.Poly) algebra.Poly) (algebra.Sum, error) {
	const partCost = 400 // of analysing, tilting and printing an exponent
	r.Spend(partCost * len(f))
	size := termCounter{work: r.Work}
	var parts []algebra.Part
	for _, part := range f {
		s, err := analyse(r.Work, algebra.Part{Poly: part.Poly, Exponent: r.Expand(part.Exponent)})
		if err != nil {
			return nil, err
		}
		g, exponent := tiltLinear(r, untilted(r.Work, r, s).mapped(r.Expand), s)
		weight := algebra.Const(1)
		if len(s.quadratic) > 0 {
			q, err := newQuadratic(r, g, s)
			if err != nil {
				return nil, err
			}
			g, weight, exponent = q.tilted(), q.weight, q.exponent(exponent)
		}
		g = g.mapped(bracket)
		if err := size.add(g, s); err != nil {
			return nil, err
		}
		coefs, moments, err := average(r.Work, r, g, s)
		if err != nil {
			return nil, err
		}
		parts = append(parts, algebra.Part{Poly: r.Mul(r.Ungroup(r.dot(coefs, moments)), weight), Exponent: exponent})
	}
	closed := r.Gather(parts...)
	r.SpendOnPrinting(closed)
	return closed, nil
}

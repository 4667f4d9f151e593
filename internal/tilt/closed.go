package tilt

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/algebra"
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

// readable is the number of terms up to which a closed form is given in its
// canonical shape, even if a shorter one exists.
const readable = 40

// Closed returns ⟨f⟩ in terms of m and D, within an allowance of work. Tilted
// means stay in brackets. A short result is canonical: it does not depend on
// how f was written. A long one keeps the brackets of f if that is shorter, so
// ⟨(a+b+c+d+e+f)^12⟩ has seven terms and not four million.
func Closed(f algebra.Sum, allowance int) (algebra.Sum, error) {
	canonical, errCanonical := algebra.Within(allowance/16, func(w *algebra.Work) (algebra.Sum, error) {
		return polynomials{w}.expect(w.Map(f, w.Expand), groupParts)
	})
	if errCanonical == nil && canonical.Terms() <= readable {
		return canonical, nil
	}
	compact, err := algebra.Within(allowance, func(w *algebra.Work) (algebra.Sum, error) {
		return polynomials{w}.expect(f, group)
	})
	if errCanonical == nil && (err != nil || canonical.Terms() <= compact.Terms()) {
		return canonical, nil
	}
	return compact, err
}

func group(p algebra.Poly) algebra.Poly { return algebra.Apply(algebra.Group, p) }

// groupParts leaves i outside the brackets, where it cancels between the two
// halves of a sine or a cosine.
func groupParts(p algebra.Poly) algebra.Poly {
	re, im := p.Parts()
	return group(re).Add(group(im).Scale(1i))
}

func (r polynomials) expect(f algebra.Sum, bracket func(algebra.Poly) algebra.Poly) (algebra.Sum, error) {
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
			g, weight, exponent = q.tilted(), q.rho, q.exponent(exponent)
		}
		p, err := average(r.Work, r, g.mapped(bracket), s)
		if err != nil {
			return nil, err
		}
		parts = append(parts, algebra.Part{Poly: r.Mul(r.Ungroup(p), weight), Exponent: exponent})
	}
	closed := r.Gather(parts...)
	r.SpendOnPrinting(closed)
	if !closed.Finite() {
		return nil, algebra.ErrOverflow
	}
	return closed, nil
}

// Conditional reports whether ⟨f⟩ diverges for some covariances. A quadratic
// exponent that grows in some direction makes it diverge under a wide Gaussian.
func Conditional(f algebra.Sum) bool {
	const wide = 1e12
	return slices.ContainsFunc(f, func(part algebra.Part) bool {
		quadratic := part.Exponent.Filter(func(t algebra.Term) bool { return t.Degree(algebra.Variable) == 2 })
		if len(quadratic) == 0 {
			return false
		}
		p := &Point{index: map[string]int{}}
		for _, v := range algebra.Symbols(algebra.Variable, quadratic) {
			recall(p.index, v.X, func() int { return len(p.index) })
		}
		largest := 0.0
		for _, t := range quadratic {
			largest = max(largest, real(t.Coef), -real(t.Coef))
		}
		p.mean = make([]complex128, len(p.index))
		for i := range p.mean {
			p.cov = append(p.cov, make([]float64, len(p.mean)))
			p.cov[i][i] = wide / max(largest, 1/wide)
		}
		_, err := p.Expect(quadratic.Exp())
		return err != nil
	})
}

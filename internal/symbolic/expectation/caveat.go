package expectation

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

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

// Multivalued reports whether a closed form has the root of a complex number.
// The right branch is the one that is continuous from D = 0, and with three or
// more variables that need not be the principal one.
func Multivalued(closed algebra.Sum) bool {
	return slices.ContainsFunc(algebra.Symbols(algebra.InverseRoot, closed.Polys()...), func(s *algebra.Symbol) bool {
		_, im := s.Arg.Parts()
		return len(im) > 0
	})
}

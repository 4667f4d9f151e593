package expectation

import "github.com/iftcheck/iftcheck/internal/symbolic/algebra"

// ByCovariance returns the function whose expectation is ∂⟨f⟩/∂D_xy, with D_xy
// and D_yx counted apart. For real variables that is ½·∂_x∂_y f.
func ByCovariance(w *algebra.Work, f algebra.Sum, x, y string) algebra.Sum {
	variables := algebra.Symbols(algebra.Variable, f.Polys()...)
	var terms []algebra.Sum
	for _, a := range variables {
		for _, b := range variables {
			if weight := algebra.PairWeight(a.Domain, b.Domain); a.X == x && b.X == y && weight != 0 {
				terms = append(terms, w.DeriveSum(w.DeriveSum(f, a), b).Scale(weight/2))
			}
		}
	}
	return w.Plus(terms...)
}

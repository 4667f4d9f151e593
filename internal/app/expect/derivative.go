package expect

import (
	"context"
	"fmt"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// maxDerived is the most variables for --diff, which has a line for each pair.
const maxDerived = 20

// A Derivative is that of the expectation by one entry of m or D.
type Derivative struct {
	By string `json:"by"`
	Expectation
}

// derivatives takes each derivative as the expectation of a derivative of the integrand.
func (c *calculation) derivatives(ctx context.Context) error {
	names := syntax.Names(c.tree)
	if len(names) > maxDerived {
		return fmt.Errorf("--diff takes at most %d variables, not %d", maxDerived, len(names))
	}
	type derived struct {
		by algebra.Poly
		f  algebra.Sum
	}
	list, err := algebra.Within(algebra.MaxWork, func(w *algebra.Work) (list []derived, err error) {
		for _, name := range names {
			x := c.settings.Symbol(name)
			list = append(list, derived{x.As(algebra.Mean).Poly(), w.DeriveSum(c.Sum, x)})
			if c.Complex {
				conj := algebra.Named(algebra.Variable, name, algebra.Conjugate)
				list = append(list, derived{conj.As(algebra.Mean).Poly(), w.DeriveSum(c.Sum, conj)})
			}
		}
		for i, x := range names {
			for _, y := range names[i:] {
				list = append(list, derived{algebra.CovarianceOf(x, y).Poly(), expectation.ByCovariance(w, c.Sum, x, y)})
			}
		}
		return list, nil
	})
	if err != nil {
		return fmt.Errorf("--diff: %w", err)
	}
	for _, d := range list {
		if err := ctx.Err(); err != nil {
			return err
		}
		by := c.Style.Poly(d.by)
		e, err := c.expectation(d.f, min(algebra.MaxWork, 8*algebra.MaxWork/len(list)))
		if err != nil {
			return fmt.Errorf("the derivative by %s: %w", by, err)
		}
		c.answer.Derivatives = append(c.answer.Derivatives, Derivative{by, e})
	}
	if len(names) > 1 {
		c.note("D_xy and D_yx count as separate entries: moving both changes the expectation by twice the derivative.")
	}
	return nil
}

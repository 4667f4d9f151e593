package expect

import (
	"context"
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// An Approximation describes the Taylor series in an answer.
type Approximation struct {
	// Parts are those of the expression that gave way to a series.
	Parts []string `json:"parts"`
	// About is "the mean" or "0".
	About string `json:"about"`
	Order int    `json:"order"`
	// LastOrder is that of the last term whose expectation does not vanish.
	LastOrder int `json:"last_order"`
	// LastTerm is the size of that expectation at the point. Without a point
	// there is its closed form instead.
	LastTerm   *float64 `json:"last_term,omitempty"`
	LastClosed string   `json:"last_term_closed_form,omitempty"`
	// Growing says that the last term is larger than the one before it.
	Growing bool `json:"growing,omitempty"`
}

// approximation finds the last terms of the series as the differences between
// successive orders. It passes over terms that vanish, as every other one does
// by symmetry, for they say nothing of the error.
func (c *calculation) approximation(ctx context.Context) error {
	a := &Approximation{Order: c.Order, LastOrder: c.Order, About: "0"}
	c.answer.Approximate = a
	for _, part := range c.Approximated {
		a.Parts = append(a.Parts, part.String())
	}
	if c.At != nil {
		a.About, a.LastTerm = "the mean", new(0.0)
	} else {
		a.LastClosed = "0"
	}
	upper := c.Sum
	for order := c.Order; order > 0; order-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		lower, err := c.settings.Truncated(c.tree, order-1)
		if err != nil {
			return err
		}
		term, err := algebra.Within(algebra.MaxWork, func(w *algebra.Work) (algebra.Sum, error) {
			return w.Plus(upper, lower.Sum.Scale(-1)), nil
		})
		if err != nil {
			return err
		}
		if done, err := c.weigh(term, order); done || err != nil {
			return err
		}
		upper = lower.Sum
	}
	return nil
}

// weigh records one term, and reports whether no lower one is needed.
func (c *calculation) weigh(term algebra.Sum, order int) (done bool, err error) {
	a := c.answer.Approximate
	if len(term) == 0 {
		return false, nil
	}
	if c.At == nil {
		e, err := c.expectation(term, algebra.MaxWork)
		a.LastOrder, a.LastClosed = order, e.Closed
		return true, err
	}
	estimate, err := c.At.Expect(term)
	switch size := cmplx.Abs(estimate.Value); {
	case size <= estimate.Rounding:
		return false, err
	case *a.LastTerm == 0:
		a.LastOrder, a.LastTerm = order, &size
		return false, nil
	case order > a.LastOrder-2:
		return false, nil // odd and even terms may differ widely in size
	default:
		a.Growing = *a.LastTerm > size
		return true, nil
	}
}

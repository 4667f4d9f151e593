package expect

import (
	"cmp"
	"errors"
	"fmt"
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// noticeable is the relative rounding error that earns a note. A value of
// exactly 0, which symmetry often gives, is held against 1.
const noticeable = 1e-8

// longestBesideValue is about a screenful of characters.
const longestBesideValue = 4000

// expectation returns ⟨f⟩ in the forms that were asked for. Beside a value, a
// long closed form is left out.
func (c *calculation) expectation(f algebra.Sum, allowance int) (Expectation, error) {
	var e Expectation
	if c.At != nil {
		estimate, err := c.At.Expect(f)
		if err != nil {
			return e, fmt.Errorf("at %s: %w", c.At.File, err)
		}
		e.Number, e.rounding = newNumber(estimate.Value), estimate.Rounding
		if size := cmplx.Abs(estimate.Value); e.rounding > noticeable*cmp.Or(size, 1) {
			c.note(fmt.Sprintf("Terms cancel: the rounding error of %s may reach %.1g.", notation.Text.Number(estimate.Value, 3), e.rounding))
		}
		allowance /= 16
	}
	if c.ValuesOnly {
		return e, nil
	}
	closedForm := expectation.Closed
	if len(c.Approximated) > 0 && c.At != nil {
		closedForm = expectation.Compact // keeps the powers of the distance from the mean
	}
	closed, err := closedForm(f, allowance)
	e.Closed = c.Style.Sum(closed)
	switch {
	case c.At != nil && (err != nil || len(e.Closed) > longestBesideValue):
		e.Closed = ""
		c.note("A closed form is left out: it is too long to stand beside the value.")
	case errors.Is(err, algebra.ErrTooLarge):
		return e, fmt.Errorf("no closed form within the limits: %w; --at POINT.json may still give the value", err)
	case err != nil:
		return e, err
	case expectation.Multivalued(closed):
		c.note("Each root is on the branch that is continuous from D = 0.")
	}
	return e, nil
}

package moments

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
)

// polynomial returns the expectation of a shape's monomial at the means that its
// exponential tilts them to. The operator calculus gives it in m and D, with one
// variable for each linear form.
func (q *Gaussian) polynomial(s shape) autodiff.Complex {
	sum := q.g.Const(0).Complex()
	if s.monomial == "" {
		return q.g.Const(1).Complex()
	} else if q.g.Full() {
		return sum
	}
	forms := map[string]form{}
	names := make([]string, len(s.monomial))
	for k, number := range []byte(s.monomial) {
		names[k] = fmt.Sprint("y", number)
		forms[names[k]] = q.factor(number)
	}
	terms, ok := q.closedForms[s.monomial]
	if !ok {
		var err error
		terms, err = closedForm(names)
		if err != nil {
			q.g.Exhaust() // a monomial can only be too large
		}
		q.closedForms[s.monomial] = terms
	}

	type power struct {
		x, y string
		n    int
	}
	powers := map[power]autodiff.Complex{}
	for _, t := range terms {
		product := q.g.Const(1).Complex().Scale(t.Coef)
		for _, f := range t.Factors {
			key := power{f.X, f.Y, f.Power}
			value, ok := powers[key]
			switch {
			case ok:
			case f.Y == "":
				value = q.tiltedMean(forms[f.X], s.exponent).Pow(f.Power)
			default:
				value = q.cross(forms[f.X], forms[f.Y]).Pow(f.Power)
			}
			powers[key], product = value, product.Mul(value)
		}
		sum = sum.Add(product)
	}
	return sum
}

// closedForm returns the expectation of the product of real variables, multiplied out.
func closedForm(names []string) ([]algebra.Term, error) {
	return algebra.Within(algebra.MaxWork, func(w *algebra.Work) ([]algebra.Term, error) {
		product := algebra.Const(1)
		for _, name := range names {
			product = w.Mul(product, algebra.Named(algebra.Variable, name, algebra.Real).Poly())
		}
		closed, err := expectation.Closed(product.Sum(), algebra.MaxWork)
		expanded, _ := w.Map(closed, w.Expand).Poly()
		return expanded.Sorted(), err
	})
}

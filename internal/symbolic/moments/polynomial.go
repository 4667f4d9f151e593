package moments

import (
	"fmt"
	"strings"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/models/operator"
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
		if terms, err = closedForm(strings.Join(names, "*")); err != nil {
			q.g.Exhaust() // a monomial can only be too large
		}
		q.closedForms[s.monomial] = terms
	}

	powers := map[operator.Factor]autodiff.Complex{}
	for _, t := range terms {
		product := q.g.Const(1).Complex().Scale(t.Coef)
		for _, f := range t.Factors {
			power, ok := powers[f]
			switch {
			case ok:
			case f.Y == "":
				power = q.tiltedMean(forms[f.X], s.exponent).Pow(f.Power)
			default:
				power = q.cross(forms[f.X], forms[f.Y]).Pow(f.Power)
			}
			powers[f], product = power, product.Mul(power)
		}
		sum = sum.Add(product)
	}
	return sum
}

func closedForm(text string) ([]operator.Term, error) {
	e, err := operator.Parse(text)
	if err != nil {
		return nil, err
	}
	closed, err := e.Expect()
	if err != nil {
		return nil, err
	}
	return closed.Terms()
}

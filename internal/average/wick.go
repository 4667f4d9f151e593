package average

import "github.com/iftcheck/iftcheck/internal/program"

func (q *Gaussian) polynomial(s shape) program.Complex {
	if s.monomial == "" {
		return q.g.Const(1).Complex()
	}
	y, rest := q.factor(s.monomial[0]), shape{s.monomial[1:], s.exponent}
	sum := q.tiltedMean(y, s.exponent).Mul(q.polynomial(rest))
	for k, x := range []byte(rest.monomial) {
		sum = sum.Add(q.cross(y, q.factor(x)).Mul(q.polynomial(shape{rest.monomial.without(k), s.exponent})))
	}
	return sum
}

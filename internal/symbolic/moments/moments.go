package moments

import (
	"strings"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// Mean returns ⟨e⟩. It is wrong unless q is given the axes that [Gaussian.Axes]
// found for e.
func (q *Gaussian) Mean(e autodiff.Expr) autodiff.Expr {
	mean := q.g.Const(0)
	for _, t := range q.expand(q.hold(e)) {
		mean = mean.Add(t.coefficient.Mul(q.moment(t.shape)).Re)
	}
	return mean
}

// Variance returns the variance of e, on the condition of [Gaussian.Mean]. It
// never subtracts ⟨e⟩² from ⟨e²⟩, so it is accurate however narrow q is.
func (q *Gaussian) Variance(e autodiff.Expr) autodiff.Expr {
	terms := q.expand(q.hold(e))
	variance := q.g.Const(0)
	for j, s := range terms {
		for k, t := range terms[:j+1] {
			part := s.coefficient.Mul(t.coefficient).Mul(q.covariance(s.shape, t.shape)).Re
			if k < j {
				part = part.Scale(2)
			}
			variance = variance.Add(part)
		}
	}
	return variance
}

// logWeight returns ln⟨e^u⟩ = m_u + D_uu/2.
func (q *Gaussian) logWeight(exponent autodiff.Complex) autodiff.Complex {
	u := q.form(exponent)
	return u.mean.Add(q.cross(u, u).Scale(0.5))
}

func (q *Gaussian) factor(number byte) form { return q.form(q.factors[number].Complex()) }

// tiltedMean returns m_y + D_yu, the mean of y under the weight e^u.
func (q *Gaussian) tiltedMean(y form, exponent autodiff.Complex) autodiff.Complex {
	return y.mean.Add(q.cross(y, q.form(exponent)))
}

// moment returns ⟨P e^u⟩ = ⟨e^u⟩⟨P⟩, where the last is taken at the tilted means.
func (q *Gaussian) moment(s shape) autodiff.Complex {
	return q.logWeight(s.exponent).Exp().Mul(q.polynomial(s))
}

// polynomial returns ⟨P⟩ at the tilted means.
func (q *Gaussian) polynomial(s shape) autodiff.Complex {
	if s.monomial == "" || q.g.Full() {
		return q.g.Const(1).Complex()
	}
	mean, ok := q.polynomials[s]
	if !ok {
		mean = q.lower(s, q.polynomial)
		q.polynomials[s] = mean
	}
	return mean
}

// lower takes the first factor y off s by Φ_y = b_y + c_y, which is Stein's lemma:
// ⟨y·P⟩ = m_y⟨P⟩ + Σ_x D_xy⟨∂P/∂x⟩ at the tilted means. The function average stands for ⟨·⟩.
func (q *Gaussian) lower(s shape, average func(shape) autodiff.Complex) autodiff.Complex {
	y, rest := q.factor(s.monomial[0]), shape{s.monomial[1:], s.exponent}
	return q.tiltedMean(y, s.exponent).Mul(average(rest)).Add(q.contract(y, rest, average))
}

// contract returns Σ_x D_xy·average(∂s/∂x) over the factors x of the monomial of s.
func (q *Gaussian) contract(y form, s shape, average func(shape) autodiff.Complex) autodiff.Complex {
	sum := q.g.Const(0).Complex()
	for k := 0; k < len(s.monomial); {
		power := strings.Count(string(s.monomial), string(s.monomial[k:k+1]))
		term := q.cross(y, q.factor(s.monomial[k])).Mul(average(shape{s.monomial.without(k), s.exponent}))
		sum = sum.Add(term.Scale(complex(float64(power), 0)))
		k += power
	}
	return sum
}

// covariance returns ⟨st⟩ − ⟨s⟩⟨t⟩. It takes one factor y off s at a time, by
// Φ_y = b_y + c_y: the parts of c_y that stay within s are common to both
// products, and only those that reach t make a difference.
func (q *Gaussian) covariance(s, t shape) autodiff.Complex {
	if s.monomial == "" {
		s, t = t, s
	}
	switch {
	case q.g.Full() || t.monomial == "" && t.exponent.IsZero() || s.monomial == "" && s.exponent.IsZero():
		return q.g.Const(0).Complex()
	case s.monomial == "":
		return q.exponentialCovariance(s.exponent, t.exponent)
	}
	if sum, ok := q.covariances[[2]shape{s, t}]; ok {
		return sum
	}
	y, rest := q.factor(s.monomial[0]), shape{s.monomial[1:], s.exponent}
	sum := q.lower(s, func(part shape) autodiff.Complex { return q.covariance(part, t) })
	sum = sum.Add(q.cross(y, q.form(t.exponent)).Mul(q.moment(rest.times(t))))
	sum = sum.Add(q.contract(y, t, func(part shape) autodiff.Complex { return q.moment(rest.times(part)) }))
	q.covariances[[2]shape{s, t}] = sum
	return sum
}

// exponentialCovariance returns ⟨e^u⟩⟨e^w⟩(e^D − 1), where D = D_uw.
func (q *Gaussian) exponentialCovariance(u, w autodiff.Complex) autodiff.Complex {
	d := q.cross(q.form(u), q.form(w))
	if u.Im.IsZero() && w.Im.IsZero() {
		return q.logWeight(u).Exp().Mul(q.logWeight(w).Exp()).Mul(d.Expm1())
	}
	// For a wave of widely spread phase the means underflow while e^D overflows,
	// so p = max(Re D, 0) is moved from the second exponent to the first.
	p := d.Re.Add(d.Re.Apply(autodiff.Abs)).Scale(0.5).Complex()
	return q.logWeight(u).Add(q.logWeight(w)).Add(p).Exp().Mul(d.Sub(p).Expm1().Sub(p.Scale(-1).Expm1()))
}

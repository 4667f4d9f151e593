package moments

import "github.com/iftcheck/iftcheck/internal/symbolic/autodiff"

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
	moment, ok := q.moments[s]
	if !ok {
		moment = q.logWeight(s.exponent).Exp().Mul(q.polynomial(s))
		q.moments[s] = moment
	}
	return moment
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
	sum := q.tiltedMean(y, s.exponent).Mul(q.covariance(rest, t))
	for k, x := range []byte(rest.monomial) {
		sum = sum.Add(q.cross(y, q.factor(x)).Mul(q.covariance(shape{rest.monomial.without(k), s.exponent}, t)))
	}
	sum = sum.Add(q.cross(y, q.form(t.exponent)).Mul(q.moment(rest.times(t))))
	for k, x := range []byte(t.monomial) {
		sum = sum.Add(q.cross(y, q.factor(x)).Mul(q.moment(rest.times(shape{t.monomial.without(k), t.exponent}))))
	}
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

package operator

import (
	"errors"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// A Closed form is a function of the mean m and the covariance D.
type Closed struct {
	sum       algebra.Sum
	integrand algebra.Sum // of which it is the expectation, if that is known
}

// String returns the closed form, simplified and in a stable order.
func (c Closed) String() string { return notation.Text.Sum(c.sum) }

// At returns the value of the closed form at g.
func (c Closed) At(g Gaussian) (complex128, error) {
	if expectation.Multivalued(c.sum) {
		return Expr{sum: c.integrand}.At(g)
	}
	p, err := g.point()
	if err != nil {
		return 0, err
	}
	for _, part := range c.integrand {
		// Where the integral diverges the formula may still have a value.
		if part.Exponent.Degree(algebra.Variable) < 2 {
			continue
		}
		if _, err := p.Expect(part.Exponent.Exp()); errors.Is(err, expectation.ErrDiverges) {
			return 0, err
		}
	}
	return p.Evaluate(c.sum)
}

// A Term is Product·exp(Σ Exponent).
type Term struct {
	Product
	Exponent []Product
}

// A Product is Coef·∏ Factors.
type Product struct {
	Coef    complex128
	Factors []Factor
}

// A Factor is a positive power of m_X if Y is empty, and otherwise of D_XY
// with X ≤ Y.
type Factor struct {
	X, Y string
	// Conj marks the conjugate of a complex mean.
	Conj  bool
	Power int
}

// Terms returns the closed form multiplied out, in a stable order. Terms with
// the same exponent are neighbours, and share its slice. An exponent is linear
// in m and D, apart from known variables. The expectation of a normal CDF, or of
// the exponential of a quadratic form, has no such terms and gives an error.
func (c Closed) Terms() ([]Term, error) {
	return algebra.Within(algebra.MaxWork, func(w *algebra.Work) ([]Term, error) {
		for _, p := range c.sum.Polys() {
			if p.Has(algebra.CDF) || p.Has(algebra.PDF) || p.Has(algebra.InverseRoot) {
				return nil, errors.New("the closed form is no sum of polynomial × exponential terms")
			}
		}
		var terms []Term
		for _, part := range w.Map(c.sum, w.Expand).Sorted() {
			exponent := products(part.Exponent)
			for _, product := range products(part.Poly) {
				terms = append(terms, Term{product, exponent})
			}
		}
		return terms, nil
	})
}

func products(p algebra.Poly) []Product {
	var list []Product
	for _, t := range p.Sorted() {
		product := Product{Coef: t.Coef}
		for _, f := range t.Factors {
			product.Factors = append(product.Factors, Factor{f.X, f.Y, f.Domain == algebra.Conjugate, f.Power})
		}
		list = append(list, product)
	}
	return list
}

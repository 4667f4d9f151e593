package expectation

import (
	"math"
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// A number is a value, and the size that it would have if none of the terms that
// went into it had cancelled. Its rounding error is in proportion to that size.
type number struct {
	value complex128
	size  float64
}

func withSize(x complex128) number { return number{x, cmplx.Abs(x)} }

// numbers is the ring of values at a point.
type numbers struct{ *Point }

func (r numbers) at(p algebra.Poly) complex128 { return p.At(r.value) }
func (r numbers) known(p algebra.Poly) number  { return withSize(r.at(p)) }

func (numbers) dot(a, b []number) (sum number) {
	for i := range a {
		sum.value += a[i].value * b[i].value
		sum.size += a[i].size * b[i].size
	}
	return sum
}

func (r numbers) apply(kind algebra.Kind, x number) number {
	return r.known(algebra.Apply(kind, algebra.Const(x.value)))
}

func (numbers) isReal(x number) bool {
	const rounding = 1e-12
	return !(math.Abs(imag(x.value)) > rounding*(1+math.Abs(real(x.value))))
}

func dot(a, b []complex128) complex128 {
	var sum complex128
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// An Estimate is a value and the rough size of its rounding error, which is
// large beside the value where terms cancel.
type Estimate struct {
	Value    complex128
	Rounding float64
}

// Expect returns ⟨f⟩ at the point.
func (p *Point) Expect(f algebra.Sum) (Estimate, error) {
	if err := p.admits(f); err != nil {
		return Estimate{}, err
	}
	return algebra.Within(algebra.MaxWork, func(w *algebra.Work) (sum Estimate, err error) {
		for _, part := range f {
			next, err := numbers{p}.expect(w, part)
			if err != nil {
				return sum, err
			}
			sum = Estimate{sum.Value + next.Value, sum.Rounding + next.Rounding}
		}
		if imag(sum.Value) != 0 && isReal(f) {
			sum.Value = complex(real(sum.Value), 0) // the rest is rounding error
		}
		sum.Value, err = finite(sum.Value)
		return sum, err
	})
}

func isReal(f algebra.Sum) bool {
	equal, _ := algebra.Within(algebra.MaxWork/4, func(w *algebra.Work) (bool, error) {
		return len(w.Plus(f, w.Map(f, w.Conj).Scale(-1))) == 0, nil
	})
	return equal
}

func (r numbers) expect(w *algebra.Work, part algebra.Part) (Estimate, error) {
	s, err := analyse(w, part)
	if err != nil {
		return Estimate{}, err
	}
	g := untilted(w, r, s)
	var logWeight number
	if len(s.quadratic) == 0 {
		g, logWeight = tiltLinear(r, g, s)
	} else {
		g, logWeight, err = r.tiltQuadratic(w, g, s)
	}
	if err != nil {
		return Estimate{}, err
	}
	// Only cancellation among the moments counts, not that within the tilt.
	g = g.mapped(func(x number) number { return withSize(x.value) })
	coefs, moments, err := average(w, r, g, s)
	sum := r.dot(coefs, moments)
	const epsilon = 0x1p-52
	rounding := epsilon * (1 + cmplx.Abs(logWeight.value)) * sum.size
	return Estimate{
		Value:    algebra.TimesExp(sum.value, logWeight.value),
		Rounding: cmplx.Abs(algebra.TimesExp(complex(rounding, 0), logWeight.value)),
	}, err
}

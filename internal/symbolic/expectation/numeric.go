package expectation

import (
	"math"
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// numbers is the ring of values at a point.
type numbers struct{ *Point }

func (r numbers) known(p algebra.Poly) complex128 { return p.At(r.value) }

func (numbers) dot(a, b []complex128) complex128 { return dot(a, b) }

func (numbers) apply(kind algebra.Kind, x complex128) complex128 {
	return algebra.Apply(kind, algebra.Const(x)).At(nil)
}

func (numbers) isReal(x complex128) bool {
	const rounding = 1e-12
	return !(math.Abs(imag(x)) > rounding*(1+math.Abs(real(x))))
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
	var logWeight complex128
	if len(s.quadratic) == 0 {
		g, logWeight = tiltLinear(r, g, s)
	} else if g, logWeight, err = r.tiltQuadratic(w, g, s); err != nil {
		return Estimate{}, err
	}
	sized := sizedNumbers{r}
	coefs, moments, err := average(w, sized, sized.gaussian(g), s)
	sum := sized.dot(coefs, moments)
	const epsilon = 0x1p-52
	rounding := epsilon * (1 + cmplx.Abs(logWeight)) * sum.size
	return Estimate{
		Value:    algebra.TimesExp(sum.value, logWeight),
		Rounding: cmplx.Abs(algebra.TimesExp(complex(rounding, 0), logWeight)),
	}, err
}

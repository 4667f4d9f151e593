package algebra

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

var (
	x, y = Named(Variable, "x", Real), Named(Variable, "y", Real)
	z    = Named(Variable, "z", Complex)
)

// at gives x, y and z their values.
type at map[string]complex128

func (values at) value(s *Symbol) complex128 {
	if s.Domain == Conjugate {
		return cmplx.Conj(values[s.X])
	}
	return values[s.X]
}

// An expression is a sum beside plain Go code for the same function.
type expression struct {
	Sum
	f func(at) complex128
}

// randomPoly returns a polynomial of up to the given depth. Only one that is real
// goes under a CDF or a root.
func randomPoly(w *Work, rng *rand.Rand, depth int, isReal bool) (Poly, func(at) complex128) {
	if depth == 0 {
		c := complex(float64(rng.IntN(8))/4-0.875, 0)
		s := []*Symbol{x, y, z}[rng.IntN(3)]
		if isReal && s == z {
			return Const(c), func(at) complex128 { return c }
		} else if !isReal {
			c += 0.25i
		}
		return s.Poly().Scale(c), func(v at) complex128 { return c * v[s.X] }
	}
	form := rng.IntN(8)
	p, f := randomPoly(w, rng, depth-1, isReal || form >= 5)
	q, g := randomPoly(w, rng, depth-1, isReal)
	switch form {
	case 0:
		return p.Add(q), func(v at) complex128 { return f(v) + g(v) }
	case 1:
		return p.Sub(q), func(v at) complex128 { return f(v) - g(v) }
	case 2:
		return w.Mul(p, q), func(v at) complex128 { return f(v) * g(v) }
	case 3:
		return w.Pow(Apply(Group, p.Add(q)), 2), func(v at) complex128 { return (f(v) + g(v)) * (f(v) + g(v)) }
	case 4:
		return w.Conj(p).Add(q), func(v at) complex128 { return cmplx.Conj(f(v)) + g(v) }
	case 5:
		return Apply(CDF, p).Add(q), func(v at) complex128 { return complex(math.Erfc(-real(f(v))/math.Sqrt2)/2, 0) + g(v) }
	case 6:
		return w.Mul(Apply(PDF, p), q), func(v at) complex128 { return cmplx.Exp(-f(v)*f(v)/2) / complex(math.Sqrt(2*math.Pi), 0) * g(v) }
	}
	return Apply(InverseRoot, w.Pow(p, 2).Add(Const(1))), func(v at) complex128 { return 1 / cmplx.Sqrt(1+f(v)*f(v)) }
}

// forRandomSums tries a property on sums (p·e^q + r)², each at a point of its own.
func forRandomSums(property func(w *Work, e expression, v at)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		w := &Work{MaxWork}
		p, f := randomPoly(w, rng, 3, false)
		q, g := randomPoly(w, rng, 1, false)
		r, h := randomPoly(w, rng, 2, false)
		sum := w.Power(w.Plus(w.Times(p.Sum(), q.Exp()), r.Sum()), 2)
		property(w, expression{sum, func(v at) complex128 {
			base := f(v)*cmplx.Exp(g(v)) + h(v)
			return base * base
		}}, at{"x": complex(rng.Float64()-0.5, 0), "y": complex(rng.Float64(), 0), "z": complex(rng.Float64(), -rng.Float64())})
	}
}

func near(t *testing.T, what string, got, want complex128, tolerance float64) {
	t.Helper()
	if !(cmplx.Abs(got-want) <= tolerance*(1+cmplx.Abs(want))) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func (values at) withX(value complex128) at {
	return at{"x": value, "y": values["y"], "z": values["z"]}
}

func TestSumsHaveTheValuesOfPlainArithmetic(t *testing.T) {
	forRandomSums(func(w *Work, e expression, v at) {
		near(t, "as built", e.At(v.value), e.f(v), 1e-11)
		near(t, "expanded", w.Map(e.Sum, w.Expand).At(v.value), e.f(v), 1e-11)
		near(t, "ungrouped", w.Map(e.Sum, w.Ungroup).At(v.value), e.f(v), 1e-11)
		near(t, "conjugated", w.Map(e.Sum, w.Conj).At(v.value), cmplx.Conj(e.f(v)), 1e-11)
		replace := w.Replacer(func(s *Symbol) Poly {
			if s.ID() == x.ID() {
				return y.Poly().Sub(Const(0.5))
			}
			return s.Poly()
		})
		near(t, "with y − ½ for x", w.Map(e.Sum, replace).At(v.value), e.f(v.withX(v["y"]-0.5)), 1e-11)
	})
}

func TestDerivativesMatchDifferences(t *testing.T) {
	forRandomSums(func(w *Work, e expression, v at) {
		const h = 1e-4
		above, below := e.f(v.withX(v["x"]+h)), e.f(v.withX(v["x"]-h))
		first := w.DeriveSum(e.Sum, x)
		near(t, "first", first.At(v.value), (above-below)/(2*h), 1e-6)
		near(t, "second", w.DeriveSum(first, x).At(v.value), (above-2*e.f(v)+below)/(h*h), 1e-4)
	})
}

func TestPowersHaveMultinomialCoefficients(t *testing.T) {
	p := (&Work{MaxWork}).Pow(x.Poly().Add(y.Poly()).Add(Const(1)), 10)
	if len(p) != 66 || p.Degree(Variable) != 10 {
		t.Errorf("got %d terms of degree %d, want 66 and 10", len(p), p.Degree(Variable))
	}
	for _, term := range p {
		want := math.Gamma(11) / math.Gamma(float64(11-term.Degree(Variable)))
		for _, f := range term.Factors {
			want /= math.Gamma(float64(f.Power + 1))
		}
		near(t, "a coefficient", term.Coef, complex(want, 0), 0)
	}
}

func TestOnlyRoundingErrorCancels(t *testing.T) {
	w, times := &Work{MaxWork}, x.Poly().Scale
	if p := times(0.1).Add(times(0.2)).Sub(times(0.3)); len(p) != 0 {
		t.Errorf("0.1x + 0.2x − 0.3x is %v", p)
	}
	if s := w.Plus(w.Times(times(0.1).Exp(), times(0.2).Exp()), times(0.3).Exp().Scale(-1)); len(s) != 0 {
		t.Errorf("e^0.1x·e^0.2x − e^0.3x is %v", s)
	}
	if p := times(1 + 1e-13).Sub(times(1)); len(p) != 1 {
		t.Error("a difference of 1e-13 was lost")
	}
}

func TestIsReal(t *testing.T) {
	w := &Work{MaxWork}
	if !w.IsReal(w.Mul(z.Poly(), w.Conj(z.Poly()))) || w.IsReal(w.Pow(z.Poly(), 2)) || w.IsReal(x.Poly().Scale(1i)) {
		t.Error("of |z|², z² and ix, only the first is real")
	}
}

func TestTimesExpOutlastsItsFactors(t *testing.T) {
	near(t, "−1e-300·e^750", TimesExp(-1e-300, 750), complex(-1e-300*math.Exp(375)*math.Exp(375), 0), 1e-12)
	near(t, "0·e^1000", TimesExp(0, 1000), 0, 0)
}

func TestACalculationIsAbandonedWithItsReason(t *testing.T) {
	for want, base := range map[error]Poly{ErrTooLarge: x.Poly().Add(y.Poly()).Add(z.Poly()), ErrOverflow: Const(1e100)} {
		if _, err := Within(10_000, func(w *Work) (Poly, error) { return w.Pow(base, 50), nil }); !errors.Is(err, want) {
			t.Errorf("got the error %v, want %v", err, want)
		}
	}
}

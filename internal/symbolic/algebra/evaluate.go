package algebra

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat/distuv"
)

// At returns the value of p, given those of its named symbols.
func (p Poly) At(value func(*Symbol) complex128) complex128 {
	var sum complex128
	for _, t := range p {
		product := t.Coef
		for _, f := range t.Factors {
			x := f.at(value)
			for range f.Power {
				product *= x
			}
		}
		sum += product
	}
	return sum
}

func (s *Symbol) at(value func(*Symbol) complex128) complex128 {
	if s.IsNamed() {
		return value(s)
	}
	x := s.Arg.At(value)
	switch s.Kind {
	case CDF:
		return complex(distuv.UnitNormal.CDF(real(x)), 0)
	case PDF:
		var before complex128
		y := complex(distuv.UnitNormal.Prob(real(x)), 0)
		for k := range s.Order { // Hermite's recurrence
			y, before = -x*y-complex(float64(k), 0)*before, y
		}
		return y
	case InverseRoot:
		return 1 / cmplx.Sqrt(x)
	}
	return x
}

// At returns the value of s, given those of its named symbols.
func (s Sum) At(value func(*Symbol) complex128) complex128 {
	var sum complex128
	for _, part := range s {
		sum += TimesExp(part.Poly.At(value), part.Exponent.At(value))
	}
	return sum
}

// TimesExp returns c·e^x, also where e^x alone is out of range.
func TimesExp(c, x complex128) complex128 {
	const safe = 700 // e^±700 is a normal float64
	switch size := cmplx.Abs(c); {
	case size == 0:
		return 0
	case math.Abs(real(x)) > safe:
		return c / complex(size, 0) * cmplx.Exp(x+complex(math.Log(size), 0))
	}
	return c * cmplx.Exp(x)
}

// Constant returns the value of a sum that has no symbols.
func (s Sum) Constant() (c complex128, ok bool) {
	for _, p := range s.Polys() {
		if _, ok := p.Constant(); !ok {
			return 0, false
		}
	}
	return s.At(nil), true
}

package notation

import "github.com/iftcheck/iftcheck/internal/symbolic/algebra"

// A wave is a part, times the sine or cosine of an angle if function is set.
type wave struct {
	algebra.Part
	function string
	angle    algebra.Poly
}

// waves returns the parts of s in printing order, with conjugate pairs folded by
//
//	P·e^(A+iB) + Q·e^(A−iB) = e^A·((P+Q)·cos B + i(P−Q)·sin B).
func waves(s algebra.Sum) []wave {
	unprinted := map[algebra.ID]algebra.Part{}
	for _, part := range s {
		unprinted[part.Exponent.ID()] = part
	}
	var list []wave
	for _, part := range s.Sorted() {
		if _, ok := unprinted[part.Exponent.ID()]; !ok {
			continue
		}
		delete(unprinted, part.Exponent.ID())
		a, b := part.Exponent.Parts()
		mirror := a.Add(b.Scale(-1i)).ID()
		partner, paired := unprinted[mirror]
		if !paired || hidesImaginary(part.Poly) || !part.Poly.Scale(2).Finite() || !partner.Poly.Scale(2).Finite() {
			list = append(list, wave{Part: part})
			continue
		}
		delete(unprinted, mirror)
		p, q := part.Poly, partner.Poly
		if real(b.Sorted()[0].Coef) < 0 {
			p, q, b = q, p, b.Scale(-1)
		}
		if cos := p.Add(q); len(cos) > 0 {
			list = append(list, wave{algebra.Part{Poly: cos, Exponent: a}, "cos", b})
		}
		if sin := p.Sub(q).Scale(1i); len(sin) > 0 {
			list = append(list, wave{algebra.Part{Poly: sin, Exponent: a}, "sin", b})
		}
	}
	return list
}

// hidesImaginary reports whether i occurs inside a symbol of p, where folding
// would not cancel it.
func hidesImaginary(p algebra.Poly) bool {
	for _, s := range append(algebra.Symbols(algebra.Group, p), algebra.Symbols(algebra.InverseRoot, p)...) {
		if _, im := s.Arg.Parts(); len(im) > 0 {
			return true
		}
	}
	return false
}

package notation

import (
	"math"
	"strconv"
	"strings"
)

// Number prints c to a number of significant digits.
func (st Style) Number(c complex128, digits int) string {
	var terms []string
	if real(c) != 0 {
		terms = append(terms, st.decimal(real(c), digits))
	}
	if imag(c) != 0 {
		terms = append(terms, st.Product(st.decimal(imag(c), digits), "i"))
	}
	return Join(terms)
}

func (st Style) decimal(x float64, digits int) string {
	text := strconv.FormatFloat(x, 'g', digits, 64)
	mantissa, exponent, scientific := strings.Cut(text, "e")
	if !scientific || st == Text {
		return text
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + ` \cdot 10^{` + strconv.Itoa(power) + "}"
}

// coefficientDigits hides the rounding error of a few operations.
const coefficientDigits = 15

// coefficient returns the sign of c, and its factors above and below the line.
func (st Style) coefficient(c complex128) (sign string, above, below []string) {
	if real(c) != 0 && imag(c) != 0 {
		return "", []string{st.Bracket(st.Number(c, coefficientDigits))}, nil
	}
	x := real(c) + imag(c)
	if x < 0 {
		sign = "-"
	}
	p, q := fraction(math.Abs(x))
	if text := st.decimal(p, coefficientDigits); text != "1" {
		above = append(above, text)
	}
	if imag(c) != 0 {
		above = append(above, "i")
	}
	if q != 1 {
		below = append(below, st.decimal(q, coefficientDigits))
	}
	return sign, above, below
}

// fraction returns x > 0 as p/q in small whole numbers, by its continued
// fraction. It returns x/1 if there are none, or if x reads better as a
// decimal, as 0.3 does.
func fraction(x float64) (p, q float64) {
	const (
		tolerance = 1e-15
		largest   = 1e10 // of p·q; a chance match is then rarer than 1 in 10,000
	)
	p, q = math.Floor(x), 1
	lastP, lastQ := 1.0, 0.0
	for rest := x - p; math.Abs(p/q-x) > tolerance*x; {
		whole, part := math.Modf(1 / rest)
		p, q, lastP, lastQ, rest = whole*p+lastP, whole*q+lastQ, p, q, part
		if !(p*q < largest) {
			return x, 1
		}
	}
	if math.Mod(q, 5) == 0 && math.Mod(largest, q) == 0 {
		return x, 1
	}
	return p, q
}

package expectation

import (
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// A sizedNumber is a value, and the size that it would have if none of the terms
// that went into it had cancelled. Its rounding error is in proportion to that size.
type sizedNumber struct {
	value complex128
	size  float64
}

func withSize(x complex128) sizedNumber { return sizedNumber{x, cmplx.Abs(x)} }

// sizedNumbers is the ring of values at a point, with their sizes.
type sizedNumbers struct{ plain numbers }

func (r sizedNumbers) known(p algebra.Poly) sizedNumber { return withSize(r.plain.known(p)) }

func (sizedNumbers) dot(a, b []sizedNumber) (sum sizedNumber) {
	for i := range a {
		sum.value += a[i].value * b[i].value
		sum.size += a[i].size * b[i].size
	}
	return sum
}

func (r sizedNumbers) apply(kind algebra.Kind, x sizedNumber) sizedNumber {
	return withSize(r.plain.apply(kind, x.value))
}

func (r sizedNumbers) isReal(x sizedNumber) bool { return r.plain.isReal(x.value) }

func (sizedNumbers) gaussian(g gaussian[complex128]) gaussian[sizedNumber] {
	return gaussian[sizedNumber]{
		mean: func(i int) sizedNumber { return withSize(g.mean(i)) },
		cov:  func(i, j int) sizedNumber { return withSize(g.cov(i, j)) },
	}
}

package prior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// diagonalise finds the eigenvalues of a small symmetric matrix a, which it overwrites, and
// their vectors as rows, by Jacobi's rotations. It reports whether a is finite.
//
// An entry that cancels to rounding error becomes zero. So the block of a sum of fields has
// one term, however large that is.
func diagonalise(values, vectors, a []float64) bool {
	const mostSweeps = 30 // convergence is quadratic, and takes about five
	m := len(values)
	for _, x := range a {
		if !float.Finite(x) {
			return false
		}
	}
	clear(vectors)
	for f := range m {
		vectors[f*m+f] = 1
	}
	for sweep, moved := 0, true; moved && sweep < mostSweeps; sweep++ {
		moved = false
		for f := range m {
			for g := f + 1; g < m; g++ {
				if off := a[f*m+g]; off != 0 && math.Abs(off) > epsilon*min(math.Abs(a[f*m+f]), math.Abs(a[g*m+g])) {
					rotate(vectors, a, m, f, g)
					moved = true
				}
			}
		}
	}
	for f := range m {
		values[f] = a[f*m+f]
	}
	return true
}

// rotate makes entry (f, g) zero.
func rotate(vectors, a []float64, m, f, g int) {
	off := a[f*m+g]
	cot := (a[g*m+g] - a[f*m+f]) / (2 * off)
	tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Hypot(cot, 1))
	cos := 1 / math.Sqrt(1+tan*tan)
	sin := tan * cos
	a[f*m+f], a[g*m+g] = sumOrZero(a[f*m+f], -tan*off), sumOrZero(a[g*m+g], tan*off)
	a[f*m+g], a[g*m+f] = 0, 0
	for k := range m {
		x, y := vectors[f*m+k], vectors[g*m+k]
		vectors[f*m+k], vectors[g*m+k] = cos*x-sin*y, sin*x+cos*y
		if k != f && k != g {
			x, y = a[f*m+k], a[g*m+k]
			x, y = sumOrZero(cos*x, -sin*y), sumOrZero(sin*x, cos*y)
			a[f*m+k], a[k*m+f], a[g*m+k], a[k*m+g] = x, x, y, y
		}
	}
}

func sumOrZero(x, y float64) float64 {
	if math.Abs(x+y) <= 16*epsilon*math.Abs(x) {
		return 0
	}
	return x + y
}

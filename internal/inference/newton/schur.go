package newton

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

// eigenFloor keeps the inverse finite where the curvature vanishes. It applies
// to a matrix scaled to a diagonal of about 1.
const eigenFloor = 1e-10

// Up to fewEntries, the eigenvalues cost next to nothing beside the pixels.
const fewEntries = 9

// A schur is the Hessian in the global entries once the local ones are
// eliminated: a small symmetric matrix that need not be positive definite.
type schur struct {
	n int
	// matrix is the input, row-major. floor holds the least diagonal to scale by.
	matrix, floor []float64
	// inverse is that of the matrix with each eigenvalue's absolute value.
	inverse []float64
	// definite reports whether the eigenvalues were positive already.
	definite bool

	scale, values, vectors, work []float64
}

func newSchur(n int) *schur {
	vector, matrix := func() []float64 { return make([]float64, n) }, func() []float64 { return make([]float64, n*n) }
	return &schur{
		n: n, matrix: matrix(), floor: vector(), inverse: matrix(),
		scale: vector(), values: vector(), vectors: matrix(), work: make([]float64, 3*n+1),
	}
}

// invert fills in inverse and definite, and reports whether the matrix is finite.
func (h *schur) invert() bool {
	n := h.n
	h.definite = true
	if n == 0 {
		return true
	}
	for i := range n {
		h.scale[i] = 1 / math.Sqrt(max(math.Abs(h.matrix[i*n+i]), h.floor[i]))
	}
	for k, x := range h.matrix {
		h.vectors[k] = x * h.scale[k/n] * h.scale[k%n]
		if math.IsNaN(h.vectors[k]) || math.IsInf(h.vectors[k], 0) {
			return false
		}
	}
	if n > fewEntries && h.invertDefinite() {
		return true
	}
	if !(gonum.Implementation{}).Dsyev(lapack.EVCompute, blas.Lower, n, h.vectors, n, h.values, h.work, len(h.work)) {
		return false
	}
	h.definite = h.values[0] > 0
	for k := range h.inverse {
		i, j, sum := k/n, k%n, 0.0
		for e, value := range h.values {
			sum += h.vectors[i*n+e] * h.vectors[j*n+e] / max(math.Abs(value), eigenFloor)
		}
		h.inverse[k] = sum * h.scale[i] * h.scale[j]
	}
	return true
}

// invertDefinite inverts the scaled matrix in vectors by its Cholesky factor, if no
// eigenvalue can be below the floor.
func (h *schur) invertDefinite() bool {
	n := h.n
	copy(h.inverse, h.vectors)
	if !(gonum.Implementation{}).Dpotf2(blas.Upper, n, h.inverse, n) || !(gonum.Implementation{}).Dpotri(blas.Upper, n, h.inverse, n) {
		return false
	}
	trace := 0.0
	for i := range n {
		trace += h.inverse[i*n+i]
		for j := i; j < n; j++ {
			h.inverse[i*n+j] *= h.scale[i] * h.scale[j]
			h.inverse[j*n+i] = h.inverse[i*n+j]
		}
	}
	return trace < 1/eigenFloor
}

// root sets dst, of order p, to the lower Cholesky factor of the leading block
// of inverse, and reports whether there is one.
func (h *schur) root(dst []float64, p int) bool {
	for i := range p {
		clear(dst[i*p : (i+1)*p])
		copy(dst[i*p:], h.inverse[i*h.n:i*h.n+i+1])
	}
	return p == 0 || gonum.Implementation{}.Dpotf2(blas.Lower, p, dst, p)
}

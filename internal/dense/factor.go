package dense

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/gonum"
)

// A Factor is the workspace of a Cholesky factorisation LLᵀ of order n. Its
// methods, but for Factorize, need a factorisation that succeeded. It is not
// safe for concurrent use.
type Factor struct {
	n        int
	l        []float64
	logDet   float64
	inverted bool
}

// NewFactor returns a workspace for matrices of order n.
func NewFactor(n int) *Factor { return &Factor{n: n, l: make([]float64, n*n)} }

// Factorize factors a + diag(diag), and reports whether that is finite and
// positive definite. It reads only the lower triangle of a. diag may be nil.
func (f *Factor) Factorize(a, diag []float64) bool {
	n := f.n
	copy(f.l, a[:n*n])
	for i, d := range diag {
		f.l[i*n+i] += d
	}
	f.inverted, f.logDet = false, 0
	if !(gonum.Implementation{}).Dpotf2(blas.Lower, n, f.l, max(n, 1)) {
		return false
	}
	for i := range n {
		f.logDet += 2 * math.Log(f.l[i*n+i])
	}
	return f.logDet-f.logDet == 0
}

// LogDet returns ln det LLᵀ.
func (f *Factor) LogDet() float64 { return f.logDet }

// Invert replaces L by L⁻¹, unless that is done. Methods that need it call it.
func (f *Factor) Invert() {
	if !f.inverted {
		gonum.Implementation{}.Dtrti2(blas.Lower, blas.NonUnit, f.n, f.l, max(f.n, 1))
		f.inverted = true
	}
}

// InverseDiag sets dst to the diagonal of (LLᵀ)⁻¹.
func (f *Factor) InverseDiag(dst []float64) {
	f.Invert()
	clear(dst)
	for i := range f.n {
		row := f.l[i*f.n:][:i+1]
		MulAdd(dst[:i+1], row, row, dst[:i+1])
	}
}

// Inverse sets dst to (LLᵀ)⁻¹, both triangles.
func (f *Factor) Inverse(dst []float64) {
	f.Invert()
	n := f.n
	copy(dst, f.l)
	gonum.Implementation{}.Dlauu2(blas.Lower, n, dst, max(n, 1))
	for i := range n {
		for j := range i {
			dst[j*n+i] = dst[i*n+j]
		}
	}
}

// Solve sets z[k] = (LLᵀ)⁻¹ r[k] for every k. z[k] may be r[k].
func (f *Factor) Solve(z, r [][]float64) {
	for k := range r {
		f.Whiten(z[k], r[k])
		f.Color(z[k], z[k])
	}
}

// Color sets dst = L⁻ᵀx, which for white x has covariance (LLᵀ)⁻¹. dst may be x.
func (f *Factor) Color(dst, x []float64) { f.mul(blas.Trans, dst, x) }

// Whiten sets dst = L⁻¹x. dst may be x.
func (f *Factor) Whiten(dst, x []float64) { f.mul(blas.NoTrans, dst, x) }

// WhitenRows sets each row of dst to L⁻¹ times that row of b: dst = B L⁻ᵀ.
// dst may be b.
func (f *Factor) WhitenRows(dst, b Matrix) {
	for i := range b.Rows {
		f.Whiten(dst.Row(i), b.Row(i))
	}
}

// SandwichDiag sets dst to the diagonal of B (LLᵀ)⁻¹ Bᵀ.
func (f *Factor) SandwichDiag(dst []float64, b Matrix) {
	w := make([]float64, f.n)
	for i := range b.Rows {
		f.Whiten(w, b.Row(i))
		dst[i] = Dot(w, w)
	}
}

func (f *Factor) mul(t blas.Transpose, dst, x []float64) {
	f.Invert()
	copy(dst, x)
	blas64.Implementation().Dtrmv(blas.Lower, t, blas.NonUnit, f.n, f.l, max(f.n, 1), dst, 1)
}

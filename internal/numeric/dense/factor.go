package dense

import "math"

// A Factor is the workspace of a Cholesky factorisation LLᵀ of order n. Its
// methods, but for Factorize, need a factorisation that succeeded. It is not
// safe for concurrent use.
type Factor struct {
	n        int
	l        triangle
	inverted bool
	diagonal []float64 // 1/Lᵢᵢ
	in, out  [batch][]float64
}

// batch is the number of vectors that share one pass over a triangle.
const batch = 8

// A triangle stores L and then, in its place, W = L⁻¹. A result may replace its operand.
type triangle interface {
	// factorize sets diagonal to 1/Lᵢᵢ, unless it returns false.
	factorize(a Matrix, shift, diagonal []float64) bool
	invert()

	gram(dst Matrix)            // WᵀW
	gramDiag(dst []float64)     // its diagonal
	mulGram(dst, x [][]float64) // WᵀWx, for at most batch vectors
	mul(dst, x []float64)       // Wx
	mulT(dst, x []float64)      // Wᵀx
	mulRows(dst, b Matrix)      // BWᵀ
}

// NewFactor returns a workspace for matrices of order n. It takes about 4n²
// bytes with the kernels and 8n² without.
func NewFactor(n int) *Factor {
	f := &Factor{n: n, diagonal: make([]float64, n)}
	if level == off || n == 0 {
		f.l = newPlainTriangle(n)
	} else {
		f.l = newTiledTriangle(n)
	}
	return f
}

// Factorize factors a + diag(diag), and reports whether that is finite and
// positive definite. It reads only the lower triangle of a. diag may be nil.
func (f *Factor) Factorize(a, diag []float64) bool {
	needLength(f.n*f.n, a)
	need(diag == nil || len(diag) == f.n)
	f.inverted = false
	return f.l.factorize(Matrix{f.n, f.n, a}, diag, f.diagonal)
}

// soundPivot reports whether 1/Lᵢᵢ is positive and finite. Any NaN or infinity
// in a row of the matrix reaches its pivot.
func soundPivot(reciprocal float64) bool { return reciprocal > 0 && reciprocal <= math.MaxFloat64 }

// LogDet returns ln det LLᵀ.
func (f *Factor) LogDet() float64 {
	// A logarithm for every pivot would cost a tenth of the factorisation at
	// n = 128. Pivots lie within 1e±162, so this product cannot leave the range.
	const large = 1e100
	logs, product := 0.0, 1.0
	for _, reciprocal := range f.diagonal {
		product *= reciprocal
		if product > large || product < 1/large {
			logs -= math.Log(product)
			product = 1
		}
	}
	return 2 * (logs - math.Log(product))
}

// Invert replaces L by L⁻¹, unless that is done. Methods that need it call it.
func (f *Factor) Invert() {
	if !f.inverted {
		f.l.invert()
		f.inverted = true
	}
}

// InverseDiag sets dst to the diagonal of (LLᵀ)⁻¹.
func (f *Factor) InverseDiag(dst []float64) {
	needLength(f.n, dst)
	f.Invert()
	f.l.gramDiag(dst)
}

// Inverse sets dst to (LLᵀ)⁻¹, both triangles.
func (f *Factor) Inverse(dst []float64) {
	needLength(f.n*f.n, dst)
	f.Invert()
	f.l.gram(Matrix{f.n, f.n, dst})
}

// Solve sets z[k] = (LLᵀ)⁻¹ r[k] for every k. z[k] may be r[k].
func (f *Factor) Solve(z, r [][]float64) {
	need(len(z) == len(r))
	needLength(f.n, z...)
	needLength(f.n, r...)
	f.Invert()
	for k := 0; k < len(r); k += batch {
		// Copying the lists lets the caller's stay on its stack.
		count := copy(f.in[:], r[k:])
		copy(f.out[:], z[k:])
		f.l.mulGram(f.out[:count], f.in[:count])
	}
}

// Color sets dst = L⁻ᵀx, which for white x has covariance (LLᵀ)⁻¹. dst may be x.
func (f *Factor) Color(dst, x []float64) {
	needLength(f.n, dst, x)
	f.Invert()
	f.l.mulT(dst, x)
}

// Whiten sets dst = L⁻¹x. dst may be x.
func (f *Factor) Whiten(dst, x []float64) {
	needLength(f.n, dst, x)
	f.Invert()
	f.l.mul(dst, x)
}

// WhitenRows sets each row of dst to L⁻¹ times that row of b: dst = B L⁻ᵀ.
// dst may be b.
func (f *Factor) WhitenRows(dst, b Matrix) {
	needShape(b.Rows, f.n, b)
	needShape(b.Rows, f.n, dst)
	f.Invert()
	f.l.mulRows(dst, b)
}

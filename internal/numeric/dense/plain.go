package dense

import (
	"gonum.org/v1/gonum/blas"
	blasimpl "gonum.org/v1/gonum/blas/gonum"
	lapackimpl "gonum.org/v1/gonum/lapack/gonum"
)

// A plainTriangle is the row-major triangle used without kernels. It keeps to
// gonum's unblocked routines: the blocked ones call Dgemm, which starts goroutines.
type plainTriangle struct {
	Matrix
	stride int
	blas   blasimpl.Implementation
	lapack lapackimpl.Implementation
}

func newPlainTriangle(n int) *plainTriangle {
	return &plainTriangle{Matrix: NewMatrix(n, n), stride: max(n, 1)}
}

func (t *plainTriangle) factorize(a Matrix, shift, diagonal []float64) bool {
	copy(t.Data, a.Data)
	for i, s := range shift {
		t.Row(i)[i] += s
	}
	if !t.lapack.Dpotf2(blas.Lower, t.Rows, t.Data, t.stride) {
		return false
	}
	for i := range diagonal {
		diagonal[i] = 1 / t.Row(i)[i]
		if !soundPivot(diagonal[i]) {
			return false
		}
	}
	return true
}

// invert goes by rows, where Dtrti2 would stride down columns.
func (t *plainTriangle) invert() {
	for i := range t.Rows {
		row := t.Row(i)
		row[i] = 1 / row[i]
		t.blas.Dtrmv(blas.Lower, blas.Trans, blas.NonUnit, i, t.Data, t.stride, row, 1)
		Scale(row[:i], -row[i], row[:i])
	}
}

func (t *plainTriangle) gram(dst Matrix) {
	copy(dst.Data, t.Data)
	t.lapack.Dlauu2(blas.Lower, t.Rows, dst.Data, t.stride)
	dst.mirrorLower()
}

func (t *plainTriangle) gramDiag(dst []float64) {
	clear(dst)
	for i := range t.Rows {
		row := t.Row(i)[:i+1]
		MulAdd(dst[:i+1], row, row, dst[:i+1])
	}
}

func (t *plainTriangle) mulGram(dst, x [][]float64) {
	for k, v := range dst {
		t.mul(v, x[k])
		t.mulT(v, v)
	}
}

func (t *plainTriangle) mul(dst, x []float64) {
	copy(dst, x)
	t.blas.Dtrmv(blas.Lower, blas.NoTrans, blas.NonUnit, t.Rows, t.Data, t.stride, dst, 1)
}

func (t *plainTriangle) mulT(dst, x []float64) {
	copy(dst, x)
	t.blas.Dtrmv(blas.Lower, blas.Trans, blas.NonUnit, t.Rows, t.Data, t.stride, dst, 1)
}

func (t *plainTriangle) mulRows(dst, b Matrix) {
	for i := range b.Rows {
		t.mul(dst.Row(i), b.Row(i))
	}
}

package dense

// A Matrix is a view of Rows × Cols numbers in row-major order. Its methods
// only read it, so goroutines may share one. No result may overlap an operand.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
}

// Row returns row i, not a copy.
func (b Matrix) Row(i int) []float64 { return b.Data[i*b.Cols : (i+1)*b.Cols] }

// mirrorLower copies the lower triangle to the upper.
func (b Matrix) mirrorLower() {
	for i := range b.Rows {
		for j, v := range b.Row(i)[:i] {
			b.Data[j*b.Cols+i] = v
		}
	}
}

// MulVec sets dst = Bx.
func (b Matrix) MulVec(dst, x []float64) { b.MulVecs([][]float64{dst}, [][]float64{x}) }

// MulVecT sets dst = Bᵀx.
func (b Matrix) MulVecT(dst, x []float64) { b.MulVecsT([][]float64{dst}, [][]float64{x}) }

// MulVecs sets dst[k] = B x[k] for every k, in one pass over B.
func (b Matrix) MulVecs(dst, x [][]float64) {
	b.needVectors(dst, x)
	whole := b.kernelRows()
	for i := 0; i < whole; i += side {
		for k, v := range x {
			mulRows(v, &b.Data[i*b.Cols], (*[side]float64)(dst[k][i:]))
		}
	}
	for i := whole; i < b.Rows; i++ {
		for k, v := range x {
			dst[k][i] = Dot(b.Row(i), v)
		}
	}
}

// MulVecsT sets dst[k] = Bᵀx[k] for every k, in one pass over B.
func (b Matrix) MulVecsT(dst, x [][]float64) {
	b.needVectors(x, dst)
	for _, v := range dst {
		clear(v)
	}
	whole := b.kernelRows()
	for i := 0; i < whole; i += side {
		for k, v := range dst {
			addRowsT(v, &b.Data[i*b.Cols], (*[side]float64)(x[k][i:]))
		}
	}
	for i := whole; i < b.Rows; i++ {
		for k, v := range dst {
			Axpy(v, x[k][i], b.Row(i))
		}
	}
}

// needVectors checks pairs of vectors that could stand left and right of B.
func (b Matrix) needVectors(left, right [][]float64) {
	needShape(b.Rows, b.Cols, b)
	need(len(left) == len(right))
	needLength(b.Rows, left...)
	needLength(b.Cols, right...)
}

// kernelRows returns how many rows the kernels take, side at a time.
func (b Matrix) kernelRows() int {
	if level == off || b.Cols == 0 {
		return 0
	}
	return b.Rows / side * side
}

// Gram sets dst, of order Cols, to Bᵀ diag(λ) B, both triangles. The weights
// may have either sign; nil stands for ones.
func (b Matrix) Gram(dst, lambda []float64) {
	needShape(b.Rows, b.Cols, b)
	needLength(b.Cols*b.Cols, dst)
	need(lambda == nil || len(lambda) == b.Rows)
	c := Matrix{b.Cols, b.Cols, dst}
	if level != off && b.Rows > 0 {
		product{c: c, left: b, right: b, inner: b.Rows, weights: lambda, gram: true}.compute()
		return
	}
	clear(dst)
	for k := range b.Rows {
		weight := 1.0
		if lambda != nil {
			weight = lambda[k]
		}
		row := b.Row(k)
		for i, v := range row {
			Axpy(c.Row(i)[:i+1], weight*v, row[:i+1])
		}
	}
	c.mirrorLower()
}

// MulTrans sets c = ABᵀ.
func MulTrans(c, a, b Matrix) {
	needShape(c.Rows, c.Cols, c)
	needShape(c.Rows, a.Cols, a)
	needShape(c.Cols, a.Cols, b)
	if level != off && a.Cols > 0 {
		product{c: c, left: a, right: b, inner: a.Cols}.compute()
		return
	}
	for i := range a.Rows {
		b.MulVec(c.Row(i), a.Row(i))
	}
}

// Identity returns the identity matrix of order n.
func Identity(n int) Matrix {
	m := NewMatrix(n, n)
	for i := range n {
		m.Row(i)[i] = 1
	}
	return m
}

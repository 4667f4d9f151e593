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

// MulVec sets dst = Bx.
func (b Matrix) MulVec(dst, x []float64) {
	for i := range b.Rows {
		dst[i] = Dot(b.Row(i), x)
	}
}

// MulVecT sets dst = Bᵀx.
func (b Matrix) MulVecT(dst, x []float64) {
	clear(dst)
	for i := range b.Rows {
		Axpy(dst, x[i], b.Row(i))
	}
}

// MulVecs sets dst[k] = B x[k] for every k.
func (b Matrix) MulVecs(dst, x [][]float64) {
	for k := range x {
		b.MulVec(dst[k], x[k])
	}
}

// MulVecsT sets dst[k] = Bᵀx[k] for every k.
func (b Matrix) MulVecsT(dst, x [][]float64) {
	for k := range x {
		b.MulVecT(dst[k], x[k])
	}
}

// Gram sets dst, of order Cols, to Bᵀ diag(λ) B, both triangles. The weights
// may have either sign; nil stands for ones.
func (b Matrix) Gram(dst, lambda []float64) {
	clear(dst)
	for i := range b.Rows {
		weight := 1.0
		if lambda != nil {
			weight = lambda[i]
		}
		row := b.Row(i)
		for j, v := range row {
			Axpy(dst[j*b.Cols:][:b.Cols], weight*v, row)
		}
	}
}

// MulTrans sets c = ABᵀ.
func MulTrans(c, a, b Matrix) {
	for i := range a.Rows {
		b.MulVec(c.Row(i), a.Row(i))
	}
}

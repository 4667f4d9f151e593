package prior

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// Covariance returns the matrix A of field f.
func Covariance(p Prior, f int) (*mat.SymDense, error) {
	n, fields := p.Grid().Pixels, p.Fields()
	// Without data, Λ = 0 and C = A.
	c := p.NewConditional()
	if !c.Update(slices.Repeat([][]float64{make([]float64, n)}, fields*(fields+1)/2)) {
		return nil, errors.New("the covariance is too ill-conditioned to compute with")
	}
	a, unit, column := mat.NewSymDense(n, nil), make([]float64, fields*n), make([]float64, fields*n)
	for i := range n {
		unit[f*n+i] = 1
		c.Solve([][]float64{column}, [][]float64{unit})
		unit[f*n+i] = 0
		for j, v := range column[f*n:][:i+1] {
			a.SetSym(i, j, v)
		}
	}
	return a, nil
}

// Root returns F with FFᵀ = A: the eigenvectors, scaled by the roots of their
// values, the largest first. Unlike Cholesky's factor it exists for a singular A.
func Root(a *mat.SymDense) (dense.Matrix, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		return dense.Matrix{}, errors.New("the covariance has no eigendecomposition")
	}
	n := a.SymmetricDim()
	root := dense.NewMatrix(n, n)
	for k, value := range eigen.RawValues() {
		for i := range n {
			root.Row(i)[n-1-k] = eigen.RawQ().At(i, k) * math.Sqrt(max(value, 0))
		}
	}
	return root, nil
}

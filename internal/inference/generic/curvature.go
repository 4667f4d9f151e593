package generic

import (
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// differenceStep balances the two errors of a central difference in z.
const differenceStep = 1e-5

// hessian returns that at the last Energy, from central differences of the gradient.
func (h *hamiltonian) hessian() dense.Matrix {
	for i, z := range h.z {
		row := h.curvature.Row(i)
		h.z[i] = z + differenceStep
		h.target.Misfit(row, h.z)
		h.z[i] = z - differenceStep
		h.target.Misfit(h.other, h.z)
		h.z[i] = z
		dense.Sub(row, row, h.other)
		dense.Scale(row, 0.5/differenceStep, row)
		row[i]++
		for j := range i {
			row[j] = (row[j] + h.curvature.Row(j)[i]) / 2
			h.curvature.Row(j)[i] = row[j]
		}
	}
	h.target.Misfit(h.other, h.z)
	return h.curvature
}

// Curvature returns the Fisher metric I + BᵀB of a [models.Curved] target, and else the Hessian.
func (h *hamiltonian) Curvature() dense.Matrix {
	curved, ok := h.target.(models.Curved)
	if !ok {
		return h.hessian()
	}
	n, rows := len(h.z), curved.Rows()
	if h.rows == nil {
		h.rows = make([]float64, rows)
	}
	// B is written out only where it is no larger than the metric.
	if rows > 0 && rows <= n {
		if h.root.Data == nil {
			h.root = dense.NewMatrix(rows, n)
		}
		clear(h.rows)
		for i := range rows {
			h.rows[i] = 1
			curved.Pull(h.root.Row(i), h.rows)
			h.rows[i] = 0
		}
		h.root.Gram(h.curvature.Data, nil)
	} else {
		clear(h.other)
		for i := range n {
			h.other[i] = 1
			curved.Push(h.rows, h.other)
			curved.Pull(h.curvature.Row(i), h.rows)
			h.other[i] = 0
		}
	}
	for i := range n {
		h.curvature.Row(i)[i]++
	}
	return h.curvature
}

// factorise adds to a matrix that is not positive definite a multiple of the prior's
// precision, which it returns. It reports whether any suffices.
func factorise(factor *dense.Factor, a dense.Matrix) (shift float64, ok bool) {
	const largestShift = 1e30
	if !float.Finite(dense.Sum(a.Data)) {
		return 0, false
	}
	for diagonal := make([]float64, a.Rows); shift < largestShift; shift = max(1, 4*shift) {
		dense.Affine(diagonal, 0, diagonal, shift)
		if factor.Factorize(a.Data, diagonal) {
			return shift, true
		}
	}
	return 0, false
}

// unit is the [Mass] of the prior.
type unit struct{}

func (unit) Color(dst, x []float64)  { copy(dst, x) }
func (unit) Whiten(dst, x []float64) { copy(dst, x) }

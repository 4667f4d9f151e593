package expectation

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
)

// A triangle is the lower factor R of a complex symmetric (not Hermitian)
// matrix M = R·Rᵀ, a factorisation that gonum lacks.
type triangle [][]complex128

// leastPivot separates a convergent integral from one that only rounding makes
// convergent, such as ⟨exp(x²/2)⟩ at D = 1. The pivots of the untilted Gaussian are 1.
const leastPivot = 1e-14

func square(n int) [][]complex128 {
	m := make([][]complex128, n)
	for i := range m {
		m[i] = make([]complex128, n)
	}
	return m
}

// factorise returns R if the real part of m is positive definite. Every pivot
// then has a positive real part, so ∏ R_kk is the branch of √det M that the
// Gaussian integral takes.
func factorise(m [][]complex128) (triangle, bool) {
	n := len(m)
	if _, ok := cholesky(n, func(i, j int) complex128 { return complex(real(m[i][j]), 0) }); !ok {
		return nil, false
	}
	return cholesky(n, func(i, j int) complex128 { return m[i][j] })
}

func cholesky(n int, at func(i, j int) complex128) (triangle, bool) {
	r := square(n)
	for i := range r {
		for j := range i {
			r[i][j] = (at(i, j) - dot(r[i][:j], r[j])) / r[j][j]
		}
		pivot := at(i, i) - dot(r[i][:i], r[i])
		if !(real(pivot) > leastPivot) {
			return nil, false
		}
		r[i][i] = cmplx.Sqrt(pivot)
	}
	return r, true
}

// forward returns R⁻¹b.
func (r triangle) forward(b []complex128) []complex128 {
	x := make([]complex128, len(r))
	for i := range r {
		x[i] = (b[i] - dot(r[i][:i], x)) / r[i][i]
	}
	return x
}

// backward overwrites b with R⁻ᵀb, and returns it.
func (r triangle) backward(b []complex128) []complex128 {
	for i := len(r) - 1; i >= 0; i-- {
		b[i] /= r[i][i]
		cmplxs.AddScaled(b[:i], -b[i], r[i][:i])
	}
	return b
}

package main

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// An inverseRequest asks to factorise and invert the positive definite Toeplitz
// matrix that has the given first row.
type inverseRequest struct {
	Row   []float64
	Gonum bool
	Calls int
}

type inverseAnswer struct {
	Seconds []float64 `json:"seconds"`
	// Trace is that of the inverse, by which the libraries check each other.
	Trace float64 `json:"trace"`
}

func timeInverse(r inverseRequest) (inverseAnswer, error) {
	n := len(r.Row)
	a, inverse := make([]float64, n*n), make([]float64, n*n)
	for i := range n {
		for j := range n {
			a[i*n+j] = r.Row[max(i-j, j-i)]
		}
	}
	copy(inverse, a) // so that no page is first touched on the clock

	var ok bool
	op := func() {
		var lapack gonum.Implementation
		copy(inverse, a)
		ok = lapack.Dpotrf(blas.Upper, n, inverse, n) && lapack.Dpotri(blas.Upper, n, inverse, n)
	}
	if !r.Gonum {
		factor := dense.NewFactor(n)
		op = func() {
			ok = factor.Factorize(a, nil)
			if ok {
				factor.Inverse(inverse)
			}
		}
		op()
	}
	answer := inverseAnswer{Seconds: timeCalls(r.Calls, op)}
	if !ok {
		return answer, errors.New("the matrix is not positive definite")
	}
	for i := range n {
		answer.Trace += inverse[i*n+i]
	}
	return answer, nil
}

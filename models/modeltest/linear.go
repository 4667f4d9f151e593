package modeltest

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// Linear tests an instrument: that it is linear, that Adjoint is its transpose, and
// that both overwrite their output and leave their input alone.
func Linear(t testing.TB, op models.Linear) {
	t.Helper()
	const trials, tolerance = 3, 1e-9
	data, pixels := op.Dims()
	rng := stream(10)
	random := func(n int) []float64 { return dense.Normal(make([]float64, n), rng) }
	product := func(name string, multiply func(dst, x []float64), size int, x []float64) []float64 {
		dst, again, given := random(size), random(size), slices.Clone(x)
		multiply(dst, given)
		if !slices.Equal(given, x) {
			t.Errorf("%s changes its input", name)
		}
		multiply(again, slices.Clone(x))
		if !floats.Same(dst, again) {
			t.Errorf("%s depends on what its output held", name)
		}
		return dst
	}
	for range trials {
		x, other, y := random(pixels), random(pixels), random(data)
		rx, rty := product("Apply", op.Apply, data, x), product("Adjoint", op.Adjoint, pixels, y)
		size := dense.Norm(rx)*dense.Norm(y) + dense.Norm(x)*dense.Norm(rty)
		if forward, back := dense.Dot(rx, y), dense.Dot(x, rty); !(math.Abs(forward-back) <= tolerance*size) {
			t.Errorf("Adjoint is not the transpose of Apply: y·Rx = %.12g, and x·Rᵀy = %.12g", forward, back)
		}
		sum := product("Apply", op.Apply, data, other)
		dense.Axpy(sum, -2, rx)
		dense.Axpy(other, -2, x)
		if !(floats.Distance(sum, product("Apply", op.Apply, data, other), 2) <= tolerance*(dense.Norm(sum)+dense.Norm(rx))) {
			t.Errorf("Apply is not linear")
		}
	}
}

package matrixfree

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// logDet returns ln det M. It depends on no random stream but a fixed one, so that the
// energy is a smooth function of the model's settings.
func (f *fitter) logDet() float64 {
	if f.p.exact() {
		return f.p.logDet
	}
	// The data are the same whatever padding the prior needs, so the probes lie there.
	probes, sum := min(16, max(2, 1<<17/len(f.rows))), 0.0
	for k := range probes {
		sum += f.lanczos(signs(make([]float64, len(f.rows)), stream(0, k)))
	}
	return sum / float64(probes)
}

// lanczos returns v·ln(I + BBᵀ)v, by Gauss quadrature (Ubaru, Chen and Saad, 2017), and overwrites v.
func (f *fitter) lanczos(v []float64) float64 {
	const (
		stride, mostSteps = 10, 600
		// enough is the change within a stride, per root of the number of data, at which to stop.
		enough = 1e-3
	)
	square, before, next := dense.Dot(v, v), make([]float64, len(v)), make([]float64, len(v))
	dense.Scale(v, 1/math.Sqrt(square), v)
	var alphas, betas []float64
	beta, last := 0.0, math.Inf(1)
	for step := 1; ; step++ {
		f.target.Pull(f.cg.Z, v)
		f.target.Push(next, f.cg.Z)
		f.steps++
		alpha := dense.Dot(next, v)
		dense.Axpy(next, -alpha, v)
		dense.Axpy(next, -beta, before)
		beta = dense.Norm(next)
		alphas, betas = append(alphas, 1+alpha), append(betas, beta)
		if ended := !(beta > 1e-10*(1+alpha)) || step == mostSteps || f.ctx.Err() != nil; ended || step%stride == 0 {
			value := square * logCorner(alphas, betas)
			if ended || last-value < enough*math.Sqrt(square) {
				return value
			}
			last = value
		}
		dense.Scale(next, 1/beta, next)
		before, v, next = v, next, before
	}
}

// logCorner returns the first entry of ln T for a tridiagonal T ≥ I, as the integral of
// 1/(1 + t) − (T + t)⁻¹ over t > 0. The trapezoid rule in ln t converges geometrically.
func logCorner(diagonal, beside []float64) (sum float64) {
	const step, reach = 0.75, 25
	for u := -float64(reach); u < reach+math.Log(slices.Max(diagonal)); u += step {
		t, fraction := math.Exp(u), 0.0
		for k, alpha := range slices.Backward(diagonal) {
			fraction = 1 / (alpha + t - beside[k]*beside[k]*fraction)
		}
		sum += step * t * (1/(1+t) - fraction)
	}
	return sum
}

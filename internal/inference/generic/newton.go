package generic

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

const (
	// Both are in units of the prior, whose curvature is 1.
	leastCurvature, leastEscape = 0.01, 0.25
	// mostEigenvalues take a tenth of a second, and a hundred times as long as a factorisation.
	mostEigenvalues = 256
)

// NewtonStep sets step to Newton's for a Hessian in units of the prior, and returns
// its proposal but for the slope. Unless that is a saddle, factor is the Hessian's.
func NewtonStep(step, downhill []float64, hessian dense.Matrix, factor *dense.Factor) Proposal {
	if !factor.Factorize(hessian.Data, nil) {
		if hessian.Rows > mostEigenvalues {
			return leaveLargeSaddle(step, downhill, hessian, factor)
		}
		return leaveSaddle(step, downhill, hessian)
	}
	factor.Whiten(step, downhill)
	p := Proposal{Residual: dense.Norm(step)}
	factor.Color(step, step)
	return p
}

// leaveSaddle takes Newton's step with the absolute values of the eigenvalues.
// It moves along the lowest of them even where the gradient does not, as on a
// plane of symmetry.
func leaveSaddle(step, downhill []float64, hessian dense.Matrix) Proposal {
	var eigen mat.EigenSym
	if !float.Finite(dense.Sum(hessian.Data)) || !eigen.Factorize(mat.NewSymDense(hessian.Rows, hessian.Data), true) {
		return Proposal{Residual: math.Inf(1)}
	}
	clear(step)
	p := Proposal{Saddle: true}
	for k, lambda := range eigen.RawValues() {
		vector := mat.Col(nil, k, eigen.RawQ())
		force := dense.Dot(vector, downhill)
		length := force / max(math.Abs(lambda), leastCurvature)
		p.Residual += force * length
		if k == 0 {
			length = math.Copysign(max(math.Abs(length), leastEscape), length)
		}
		dense.Axpy(step, length, vector)
	}
	p.Residual = math.Sqrt(p.Residual)
	return p
}

// leaveLargeSaddle takes Levenberg's step, and adds one along a direction of low
// curvature, which it finds by inverse iteration.
func leaveLargeSaddle(step, downhill []float64, hessian dense.Matrix, factor *dense.Factor) Proposal {
	const iterations = 50
	if _, ok := factorise(factor, hessian); !ok {
		return Proposal{Residual: math.Inf(1)}
	}
	lowest := dense.Normal(make([]float64, len(step)), rand.New(rand.NewPCG(1, 1)))
	for range iterations {
		factor.Solve([][]float64{lowest}, [][]float64{lowest})
		dense.Scale(lowest, 1/dense.Norm(lowest), lowest)
	}
	factor.Solve([][]float64{step}, [][]float64{downhill})
	p := Proposal{Saddle: true, Residual: math.Sqrt(dense.Dot(step, downhill))}
	dense.Axpy(step, math.Copysign(leastEscape, dense.Dot(lowest, downhill)), lowest)
	return p
}

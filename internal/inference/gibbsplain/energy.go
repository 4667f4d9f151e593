package gibbsplain

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A freeEnergy is G at one Gaussian, with its derivatives by the mean at fixed D.
type freeEnergy struct {
	value    float64
	gradient []float64
	hessian  dense.Matrix
	// residual is the larger of √(∇G·D∇G) and the greatest entry of Hessian − D⁻¹
	// in units of the standard deviations. Both vanish at the minimum of G.
	residual float64

	kernel  pixelwise.Kernel
	terms   *pixelwise.Terms
	scratch []float64
}

func newFreeEnergy(m *pixelwise.Model) *freeEnergy {
	order, columns := unknowns(m), len(m.Scalars)+1
	return &freeEnergy{
		gradient: make([]float64, order), hessian: dense.NewMatrix(order, order), scratch: make([]float64, order),
		kernel: m.Likelihood.NewKernel(pixelwise.Form{Directions: len(m.Scalars), Spread: true}),
		terms:  pixelwise.NewTerms(columns*len(m.Scalars), columns*len(m.Fields), m.Pixels()),
	}
}

// evaluate reports whether G and its derivatives at q are finite.
func (e *freeEnergy) evaluate(q *gaussian) bool {
	e.setPriorTerms(q)
	e.addLikelihoodTerms(q)
	e.setResidual(q)
	// A sum is finite only if all its terms are.
	sum := e.value + e.residual
	return float.Finite(sum)
}

// setPriorTerms starts G at KL(q ‖ prior), which for the prior N(μ, K⁻¹) of order N is
//
//	½ ((m − μ)·K(m − μ) + tr KD − ln det KD − N).
func (e *freeEnergy) setPriorTerms(q *gaussian) {
	k, offset := q.prior.precision, e.scratch
	dense.Sub(offset, q.mean, q.prior.mean)
	k.MulVec(e.gradient, offset)
	copy(e.hessian.Data, k.Data)
	trace := dense.Dot(k.Data, q.covariance.Data)
	e.value = (dense.Dot(offset, e.gradient) + trace + q.logDet - q.prior.logDet - float64(len(offset))) / 2
}

// addLikelihoodTerms adds ⟨H(d|s)⟩. The first entries of a kernel's terms are
// those of the means.
func (e *freeEnergy) addLikelihoodTerms(q *gaussian) {
	t := e.terms
	e.kernel.Eval(t, q.state(), pixelwise.Hessian)
	curve := func(row, column int, x float64) {
		e.hessian.Row(row)[column] += x
		e.hessian.Row(column)[row] = e.hessian.Row(row)[column]
	}
	e.value += t.Energy
	for j := range q.model.Scalars {
		e.gradient[j] += t.Global[j]
		for k := range j + 1 {
			curve(j, k, t.GlobalGlobal[pixelwise.Pair(j, k)])
		}
		for f := range q.model.Fields {
			for i, x := range t.GlobalLocal[j][f] {
				curve(q.index(f, i), j, x)
			}
		}
	}
	for f := range q.model.Fields {
		dense.Axpy(e.gradient[q.index(f, 0):q.index(f+1, 0)], 1, t.Local[f])
	}
	q.eachBlockEntry(func(plane, i, row, column int) { curve(row, column, t.LocalLocal[plane][i]) })
}

func (e *freeEnergy) setResidual(q *gaussian) {
	q.covariance.MulVec(e.scratch, e.gradient)
	e.residual = math.Sqrt(math.Abs(dense.Dot(e.scratch, e.gradient)))
	compare := func(row, column int) {
		scale := math.Sqrt(q.covariance.Row(row)[row]) * math.Sqrt(q.covariance.Row(column)[column])
		e.residual = max(e.residual, scale*math.Abs(e.hessian.Row(row)[column]-q.precision.Row(row)[column]))
	}
	// Everywhere else both matrices equal K.
	for j := range q.model.Scalars {
		for k := j; k < len(q.mean); k++ {
			compare(k, j)
		}
	}
	q.eachBlockEntry(func(_, _, row, column int) { compare(row, column) })
}

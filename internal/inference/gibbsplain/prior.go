package gibbsplain

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// maxStiffness bounds the ratio of a pixel's variance to its variance given all
// the others. Beyond it, rounding in A⁻¹m would reach the default tolerance, and
// a failure would be the arithmetic's rather than the iteration's.
const maxStiffness = 1e8

var errSingular = fmt.Errorf("%w: it needs the inverse of the prior covariance, which is singular to rounding; use gibbs", models.ErrUnsupported)

// A densePrior is the joint prior of all unknowns.
type densePrior struct {
	mean []float64
	// precision is K, the inverse of the covariance, and logDet is ln det K.
	precision dense.Matrix
	logDet    float64
}

// invertPrior uses c and factor as workspace.
func invertPrior(m *pixelwise.Model, c prior.Conditional, factor *dense.Factor) (densePrior, error) {
	order, scalars := unknowns(m), len(m.Scalars)
	p := densePrior{mean: make([]float64, order), precision: dense.NewMatrix(order, order)}
	copy(p.mean, m.PriorMeans())

	full := dense.NewMatrix(order, order)
	for j, s := range m.Scalars {
		full.Row(j)[j] = s.SD * s.SD
	}
	// With Λ = 0, C is A, so its products with the unit vectors are the rows of A.
	if !c.Update(pixelwise.Planes(pixelwise.Pair(len(m.Fields), 0), m.Pixels())) {
		return densePrior{}, errSingular
	}
	unit := make([]float64, order-scalars)
	for k := range unit {
		unit[k] = 1
		c.Solve([][]float64{full.Row(scalars + k)[scalars:]}, [][]float64{unit})
		unit[k] = 0
	}

	if !factor.Factorize(full.Data, nil) {
		return densePrior{}, errSingular
	}
	p.logDet = -factor.LogDet()
	factor.Inverse(p.precision.Data)
	for k := range order {
		if !(full.Row(k)[k]*p.precision.Row(k)[k] < maxStiffness) {
			return densePrior{}, errSingular
		}
	}
	return p, nil
}

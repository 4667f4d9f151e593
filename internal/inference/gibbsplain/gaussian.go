package gibbsplain

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A gaussian is the iterate N(m, D), held in full matrices.
type gaussian struct {
	model *pixelwise.Model
	prior densePrior

	mean                  []float64
	precision, covariance dense.Matrix
	// logDet is ln det D⁻¹.
	logDet float64

	// split is the same Gaussian in the form that kernels and posteriors read, and
	// conditional is the covariance of its fields given its scalars.
	split       *pixelwise.Gaussian
	conditional prior.Conditional
	factor      *dense.Factor
}

func newGaussian(m *pixelwise.Model) (*gaussian, error) {
	order := unknowns(m)
	q := &gaussian{
		model: m, mean: make([]float64, order),
		precision: dense.NewMatrix(order, order), covariance: dense.NewMatrix(order, order),
		split: m.NewGaussian(len(m.Scalars)), conditional: m.Prior.NewConditional(), factor: dense.NewFactor(order),
	}
	var err error
	q.prior, err = invertPrior(m, q.conditional, q.factor)
	return q, err
}

// index returns the row of field f at pixel i.
func (q *gaussian) index(f, i int) int { return len(q.model.Scalars) + f*q.model.Pixels() + i }

// eachBlockEntry visits the lower triangles of the pixel blocks: entry
// [plane][i] of a set of blocks lies at (row, column) of a full matrix.
func (q *gaussian) eachBlockEntry(visit func(plane, i, row, column int)) {
	for f := range q.model.Fields {
		for g := range f + 1 {
			for i := range q.model.Pixels() {
				visit(pixelwise.Pair(f, g), i, q.index(f, i), q.index(g, i))
			}
		}
	}
}

// setPrecision sets D⁻¹ to the matrix whose factor q holds.
func (q *gaussian) setPrecision(precision dense.Matrix) {
	copy(q.precision.Data, precision.Data)
	q.logDet = q.factor.LogDet()
	q.factor.Inverse(q.covariance.Data)
}

// state returns the Gaussian as a kernel reads it. Its directions are the
// scalars' columns of the Cholesky factor of D, and Γ is what they leave of the
// pixel blocks.
func (q *gaussian) state() *pixelwise.State {
	scalars := len(q.model.Scalars)
	width := len(q.mean) - scalars
	entry := func(column, row int) *float64 {
		if row < scalars {
			return &q.split.Global[column*scalars+row]
		}
		return &q.split.Value[column*width+row-scalars]
	}
	// unexplained returns D[k][l] less the part of the first few directions.
	unexplained := func(k, l, directions int) float64 {
		x := q.covariance.Row(k)[l]
		for c := 1; c <= directions; c++ {
			x -= *entry(c, k) * *entry(c, l)
		}
		return x
	}
	for k, m := range q.mean {
		*entry(0, k) = m
	}
	for j := range scalars {
		pivot := math.Sqrt(unexplained(j, j, j))
		for k := j; k < len(q.mean); k++ {
			*entry(j+1, k) = unexplained(j, k, j) / pivot
		}
	}
	q.eachBlockEntry(func(plane, i, row, column int) {
		q.split.Gamma[plane][i] = unexplained(row, column, scalars)
	})
	return &q.split.State
}

// prepareDraws completes split and conditional after a call of state, and
// reports whether they are a distribution. Every Hessian, and so D⁻¹, has a field
// block of the form A⁻¹ + Λ.
func (q *gaussian) prepareDraws() bool {
	q.eachBlockEntry(func(plane, i, row, column int) {
		q.split.Lambda[plane][i] = q.precision.Row(row)[column] - q.prior.precision.Row(row)[column]
	})
	scalars := len(q.model.Scalars)
	width := len(q.mean) - scalars
	for c, column := range pixelwise.Split(q.split.Value, width) {
		for k := range width {
			q.split.Dual[c*width+k] = dense.Dot(q.prior.precision.Row(scalars + k)[scalars:], column)
		}
	}
	return q.conditional.Update(q.split.Lambda)
}

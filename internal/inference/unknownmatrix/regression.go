package unknownmatrix

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/numeric/krylov"
)

// A regression minimises G over x, the mean of r and its slope on a. G is
// quadratic in them, with the Hessian I ⊗ Q + diag(s²) ⊗ Φ for the second moment
// Φ of the features.
//
// It uses conjugate gradients, preconditioned by that Hessian with each row's Q
// replaced by their mean and with similar s rounded to one value. This holds the
// stiff part whole, so the work does not grow as the noise falls. For a prior
// with independent, alike entries and white noise it is exact.
type regression struct {
	q       *gaussian
	moments *moments
	// meanPrecision is the mean of Q's diagonal blocks.
	meanPrecision dense.Matrix
	clusters      []cluster
	hessian       dense.Matrix
	// shortfall is about the most by which the preconditioner understates a distance.
	shortfall float64

	// deviation is x − x̄. It is what is solved for, since a nearly known matrix
	// would lose it to rounding in x.
	deviation dense.Matrix
	// priorPull is Q(x − x̄) after a call of gradient.
	priorPull               dense.Matrix
	residual, guess, search dense.Matrix
	// gathered and product hold one group with a row for each entry of φ.
	gathered, product dense.Matrix

	iterations int
}

// A cluster is a range of rows that share a preconditioner.
type cluster struct {
	s      float64
	factor *dense.Factor
	// guess and residual are its rows of those matrices.
	guess, residual [][]float64
}

// maxClusters bounds the memory, and the factorisations in an iteration.
const maxClusters = 6

func newRegression(q *gaussian, o *moments) *regression {
	n, features := q.pixels, q.x.Cols
	like := func() dense.Matrix { return dense.NewMatrix(q.rows, features) }
	r := &regression{
		q: q, moments: o,
		meanPrecision: dense.NewMatrix(n, n), hessian: dense.NewMatrix(features, features),
		deviation: like(), priorPull: like(), residual: like(), guess: like(), search: like(),
		gathered: dense.NewMatrix(q.modes+1, q.groupRows*n), product: dense.NewMatrix(q.modes+1, q.groupRows*n),
	}
	for j := range q.rows {
		k := j % q.groupRows
		for i := range n {
			dense.Axpy(r.meanPrecision.Row(i), 1/float64(q.rows), q.precision[j/q.groupRows].Row(k*n + i)[k*n:][:n])
		}
	}
	for j := range q.rows {
		for i := range n {
			k := j%q.groupRows*n + i
			r.shortfall = max(r.shortfall, math.Sqrt(r.meanPrecision.Row(i)[i]/q.precision[j/q.groupRows].Row(k)[k]))
		}
	}
	bounds := clusterBounds(q.s)
	for c, end := range bounds[1:] {
		own := cluster{s: math.Sqrt(q.s[bounds[c]]) * math.Sqrt(q.s[end-1]), factor: dense.NewFactor(features)}
		for j := bounds[c]; j < end; j++ {
			own.guess, own.residual = append(own.guess, r.guess.Row(j)), append(own.residual, r.residual.Row(j))
		}
		r.clusters = append(r.clusters, own)
	}
	return r
}

// clusterBounds cuts the falling s into ranges that span a factor of 2, or of
// more if there would be too many.
func clusterBounds(s []float64) []int {
	for span := 2.0; ; span *= 2 {
		bounds := []int{0}
		for j, v := range s {
			if v*span < s[bounds[len(bounds)-1]] {
				bounds = append(bounds, j)
			}
		}
		if len(bounds) <= maxClusters {
			return append(bounds, len(s))
		}
	}
}

// gradient sets q.x from the deviation and dst to ∂G/∂x, and returns the two terms of G that depend on x.
// Without offsets it takes d̃ and r̄ for zero, and so multiplies by the Hessian.
func (r *regression) gradient(dst, deviation dense.Matrix, offsets bool) (likelihood, prior float64) {
	q, o, x := r.q, r.moments, deviation
	if offsets {
		x = q.x
		copy(x.Data, deviation.Data)
		for j := range q.rows {
			dense.Axpy(x.Row(j)[:q.pixels], 1, q.mean.Row(j))
		}
	}
	dense.MulTrans(dst, x, o.covariance)
	for j, s := range q.s {
		row := dst.Row(j)
		dense.Scale(row, s*s, row)
		misfit := s * dense.Dot(o.mean, x.Row(j))
		if offsets {
			misfit -= q.data[j]
		}
		likelihood += (misfit*misfit + dense.Dot(row, x.Row(j))) / 2
		dense.Axpy(row, s*misfit, o.mean)
	}
	n := q.pixels
	for g, precision := range q.precision {
		first := g * q.groupRows
		for alpha := range q.modes + 1 {
			for k := range q.groupRows {
				copy(r.gathered.Row(alpha)[k*n:][:n], deviation.Row(first + k)[alpha*n:])
			}
		}
		dense.MulTrans(r.product, r.gathered, precision)
		prior += dense.Dot(r.product.Data, r.gathered.Data) / 2
		for alpha := range q.modes + 1 {
			for k := range q.groupRows {
				copy(r.priorPull.Row(first + k)[alpha*n:][:n], r.product.Row(alpha)[k*n:])
			}
		}
	}
	dense.Add(dst.Data, dst.Data, r.priorPull.Data)
	return likelihood, prior
}

// factorize prepares the preconditioner for the current moments.
func (r *regression) factorize() bool {
	o, n := r.moments, r.q.pixels
	for _, c := range r.clusters {
		for p := range r.hessian.Rows {
			lower := r.hessian.Row(p)[:p+1]
			dense.AddScaled(lower, o.covariance.Row(p)[:p+1], o.mean[p], o.mean[:p+1])
			dense.Scale(lower, c.s*c.s, lower)
			// At very low noise this keeps rounding from making it indefinite.
			lower[p] *= 1 + float64(r.hessian.Rows)*float.Epsilon
			own := lower[p-p%n:]
			dense.Add(own, own, r.meanPrecision.Row(p % n)[:len(own)])
		}
		if !c.factor.Factorize(r.hessian.Data, nil) {
			return false
		}
	}
	return true
}

// precondition sets guess from residual, and returns their product, which is
// about the squared distance from the minimum in standard deviations.
func (r *regression) precondition() float64 {
	for _, c := range r.clusters {
		c.factor.Solve(c.guess, c.residual)
	}
	return dense.Dot(r.guess.Data, r.residual.Data)
}

// maxRegressionSteps is several times what a prior far from a Kronecker product needs.
const maxRegressionSteps = 1000

// solve improves x until it is within the tolerance of the minimum. It returns
// G's terms in x and their distance from the minimum, and leaves in residual
// the gradient of their sum.
func (r *regression) solve(tolerance float64) (energy, distance float64) {
	x := r.deviation
	// The gradient of G multiplies the prior's pull by x̄, which is large in
	// standard deviations if the matrix is nearly known.
	const usualMean = 100
	tolerance /= max(1, dense.Norm(r.q.mean.Data)/usualMean) * r.shortfall
	r.gradient(r.residual, x, true)
	dense.Scale(r.residual.Data, -1, r.residual.Data)
	cg := krylov.CG{X: x.Data, R: r.residual.Data, Z: r.guess.Data, P: r.search.Data}
	hessian := func(_, _ []float64) { r.gradient(r.guess, r.search, false) }
	steps, _ := cg.Solve(hessian, func(_, _ []float64) { r.precondition() }, tolerance*tolerance, maxRegressionSteps)
	r.iterations += steps
	likelihood, prior := r.gradient(r.residual, x, true)
	return likelihood + prior, math.Sqrt(r.precondition())
}

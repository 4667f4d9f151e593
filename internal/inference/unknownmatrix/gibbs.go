package unknownmatrix

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A gibbs minimises a [freeEnergy] by L-BFGS. It is preconditioned by the
// natural gradient in the spread. In the mean it takes the curvature of the
// true marginal of z instead, since the Gaussian is much narrower than the
// distance that its mean has to travel.
type gibbs struct {
	*freeEnergy
	descent  generic.Descent
	marginal *newton
	history  *generic.LBFGS

	field, slope, pixelWork []float64
	// whitened is spreadᵀ·∂G/∂spread, which is the Hessian of G in the mean,
	// in units of the Gaussian's own precision, less the identity.
	whitened dense.Matrix
}

func newGibbs(f *frame, data []float64, d generic.Descent) *gibbs {
	size := f.modes + f.modes*f.modes
	return &gibbs{
		freeEnergy: newFreeEnergy(f, data), descent: d,
		marginal: newNewton(f, data, true), history: generic.NewLBFGS(size),
		field: make([]float64, size), slope: make([]float64, size), pixelWork: make([]float64, f.pixels),
		whitened: dense.NewMatrix(f.modes, f.modes),
	}
}

// factorMarginal returns the curvature of the marginal at q's mean or, if that
// is beyond floating point, the prior's.
func (g *gibbs) factorMarginal() *dense.Factor {
	m := g.marginal
	m.Energy(g.q.mode)
	if !m.factor.Factorize(m.gaussNewton().Data, nil) {
		m.factor.Factorize(dense.Identity(m.modes).Data, nil)
	}
	return m.factor
}

const (
	// The regression's error reaches the gradient magnified by about √|d̃|. Its
	// tolerance keeps that to this share of the residual.
	regressionShare   = 1e-3
	loosestRegression = 1e-4
	// maxSpreadStep bounds the relative change of the spread, and so keeps its diagonal positive.
	maxSpreadStep = 0.7
)

func (g *gibbs) Propose(step []float64) generic.Proposal {
	residual := g.measure()
	g.tolerance = min(loosestRegression, regressionShare*residual/math.Sqrt(1+dense.Norm(g.q.data)))
	curvature := g.factorMarginal()
	g.history.Record(g.q.field, g.slope)
	g.history.Step(step, g.slope, func(v []float64) { g.precondition(v, curvature) })

	mode, spread := g.q.splitField(step)
	scale := g.q.shortening(mode, g.pixelWork)
	for k := range g.q.modes {
		scale = min(scale, maxSpreadStep*g.q.spread.Row(k)[k]/math.Abs(spread.Row(k)[k]))
	}
	dense.Scale(step, scale, step)
	return generic.Proposal{Slope: dense.Dot(step, g.slope), Residual: residual}
}

// measure sets slope to the gradient in the mode and the triangular spread, and
// returns the largest of the residuals of the mean, the covariance and the regression.
func (g *gibbs) measure() (residual float64) {
	q := g.q
	g.gradient(g.slope)
	byMode, bySpread := q.splitField(g.slope)
	inDeviations := g.pixelWork[:q.modes]
	q.spread.MulVecT(inDeviations, byMode)
	g.whiten(bySpread)
	for k := range q.modes {
		g.whitened.Row(k)[k]--
		bySpread.Row(k)[k] -= 1 / q.spread.Row(k)[k]
		clear(bySpread.Row(k)[:k])
	}
	return max(dense.Norm(inDeviations), dense.Norm(g.whitened.Data), g.distance)
}

// whiten sets whitened to spreadᵀ·a.
func (g *gibbs) whiten(a dense.Matrix) {
	clear(g.whitened.Data)
	for i := range a.Rows {
		for k := i; k < a.Rows; k++ {
			dense.Axpy(g.whitened.Row(k), g.q.spread.Row(i)[k], a.Row(i))
		}
	}
}

// precondition multiplies v by a guess at the inverse Hessian. For a change
// spread·Δ and a quadratic H, the curvature is 1 off Δ's diagonal and 2 on it.
func (g *gibbs) precondition(v []float64, curvature *dense.Factor) {
	mode, spread := g.q.splitField(v)
	curvature.Whiten(mode, mode)
	curvature.Color(mode, mode)
	g.whiten(spread)
	for k := range g.q.modes {
		clear(g.whitened.Row(k)[:k])
		g.whitened.Row(k)[k] /= 2
	}
	multiply(spread, g.q.spread, g.whitened)
}

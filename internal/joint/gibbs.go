package joint

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A gibbs minimises a [freeEnergy] by L-BFGS. It is preconditioned by the
// natural gradient in the spread. In the mean it takes the curvature of the
// true marginal of z instead, since the Gaussian is much narrower than the
// distance that its mean has to travel.
type gibbs struct {
	*freeEnergy
	descent  descent
	marginal *newton
	history  *history

	field, slope, pixelWork []float64
	// whitened is spreadᵀ·∂G/∂spread, which is the Hessian of G in the mean,
	// in units of the Gaussian's own precision, less the identity.
	whitened dense.Matrix
}

func newGibbs(f *frame, data []float64, d descent) *gibbs {
	size := f.modes + f.modes*f.modes
	return &gibbs{
		freeEnergy: newFreeEnergy(f, data), descent: d,
		marginal: newNewton(f, data, true), history: newHistory(size),
		field: make([]float64, size), slope: make([]float64, size), pixelWork: make([]float64, f.pixels),
		whitened: dense.NewMatrix(f.modes, f.modes),
	}
}

// roughly finds a mode well enough to start from.
var roughly = descent{tolerance: 0.05, maxIterations: 100}

func (g *gibbs) solve(ctx context.Context, rng *rand.Rand) (models.Result, error) {
	g.reset()
	g.history.reset()
	if err := g.start(ctx); err != nil {
		return models.Result{}, err
	}
	// The largest terms that cancel in G are about |d̃| each, for every entry of r.
	rounding := 4 * epsilon * float64(g.q.rows*g.q.pixels) * (1 + norm(g.q.data))
	o, err := g.descent.minimise(ctx, g, g.field, rounding)
	if err != nil {
		return models.Result{}, err
	}
	result := o.result()
	result.Counts = models.Counts{Factorisations: g.factorisations, CGIterations: g.regression.iterations}
	if o.status != models.Overflow {
		result.Posterior = newPosterior(g.q, rng)
	}
	return result, nil
}

// start sets the field to the highest mode of the marginal of z, with its width
// there halved for as long as that lowers G.
func (g *gibbs) start(ctx context.Context) error {
	q := g.q
	if _, err := g.marginal.lowest(ctx, roughly, q.mode); err != nil {
		return err
	}
	// A descent from a plane of symmetry would stay in it, and could end on a saddle.
	const nudge = 0.01
	for k := range q.mode {
		q.mode[k] += nudge * math.Sin(float64(k+1))
	}
	q.setSpread(g.factorMarginal(), 1)
	copy(g.field, q.field)
	_, spread := q.splitField(g.field)
	g.tolerance = loosestRegression
	best := g.energy(g.field)
	for range maxHalvings {
		dense.Scale(spread.Data, 0.5, spread.Data)
		energy := g.energy(g.field)
		if finite(best) && !(energy < best) {
			dense.Scale(spread.Data, 2, spread.Data)
			break
		}
		best = energy
	}
	return ctx.Err()
}

// factorMarginal returns the curvature of the marginal at q's mean or, if that
// is beyond floating point, the prior's.
func (g *gibbs) factorMarginal() *dense.Factor {
	m := g.marginal
	m.energy(g.q.mode)
	if !m.factor.Factorize(m.gaussNewton().Data, nil) {
		m.factor.Factorize(identity(m.modes).Data, nil)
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

func (g *gibbs) propose(step []float64) proposal {
	residual := g.measure()
	g.tolerance = min(loosestRegression, regressionShare*residual/math.Sqrt(1+norm(g.q.data)))
	curvature := g.factorMarginal()
	g.history.record(g.q.field, g.slope)
	g.history.step(step, g.slope, func(v []float64) { g.precondition(v, curvature) })

	mode, spread := g.q.splitField(step)
	scale := g.q.shortening(mode, g.pixelWork)
	for k := range g.q.modes {
		scale = min(scale, maxSpreadStep*g.q.spread.Row(k)[k]/math.Abs(spread.Row(k)[k]))
	}
	dense.Scale(step, scale, step)
	return proposal{slope: dense.Dot(step, g.slope), residual: residual}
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
	return max(norm(inDeviations), norm(g.whitened.Data), g.distance)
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

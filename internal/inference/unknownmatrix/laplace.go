package unknownmatrix

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A laplace finds the minimum of H, and the Gaussian with its Hessian there.
type laplace struct {
	descent generic.Descent
	newton  *newton
	q       *gaussian
}

func newLaplace(f *frame, data []float64, d generic.Descent) *laplace {
	return &laplace{descent: d, newton: newNewton(f, data, false), q: newGaussian(f, data)}
}

func (l *laplace) solve(ctx context.Context, _ *rand.Rand) (models.Result, error) {
	n := l.newton
	n.factorisations = 0
	o, err := n.lowest(ctx, l.descent, l.q.mode)
	if err != nil {
		return models.Result{}, err
	}
	o.Energy += n.normaliser + n.logDetPriors/2
	defined := o.Status != models.Overflow && l.expand()
	if !defined && o.Status.OK() {
		o.Status = models.Indefinite
	}
	result := resultOf(o, n.data)
	result.Counts = models.Counts{Factorisations: n.factorisations, NewtonSteps: o.Steps}
	if defined {
		result.Posterior = newPosterior(l.q, &linearResponses{q: l.q})
		result.Warning = n.warning()
	}
	return result, nil
}

// expand completes q around its mode, and reports whether the Hessian there is
// positive definite. In blocks, the inverse Hessian gives z the inverse of the
// Schur complement, and r the slope of r* and the precision Q + s²eeᵀ.
func (l *laplace) expand() bool {
	n, q := l.newton, l.q
	n.Energy(q.mode)
	if n.Propose(make([]float64, n.modes)).Saddle {
		return false
	}
	q.setSpread(n.factor)
	q.setField()

	slope, spread := dense.NewMatrix(n.pixels, n.pixels), dense.NewMatrix(n.pixels, n.modes)
	best := n.bestMatrix()
	for j := range n.rows {
		n.slope(slope, j)
		multiply(spread, slope, q.l)
		x := q.coefficients(j)
		copy(x.Row(0), best.Row(j))
		for i := range n.pixels {
			for k, b := range spread.Row(i) {
				x.Row(1 + k)[i] = b
			}
		}
	}
	outer := dense.NewMatrix(n.pixels, n.pixels)
	for i, e := range n.e {
		dense.Scale(outer.Row(i), e, n.e)
	}
	return !math.IsNaN(q.setScatter(outer))
}

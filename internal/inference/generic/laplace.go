package generic

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// MAPFitter minimises H over z, by L-BFGS and then by Newton's method, each within
// the limit of iterations. Errors are propagated to all values to first order.
func MAPFitter(model models.Differentiable, tolerance float64, maxIterations int) models.Fitter {
	size := model.Layout().Size()
	return &laplace{
		hamiltonian: newHamiltonian(model), factor: dense.NewFactor(model.Dim()),
		descent: Descent{Stage: "newton", Tolerance: tolerance, MaxIterations: maxIterations},
		mean:    make([]float64, size), sd: make([]float64, size),
	}
}

// A laplace is the Gaussian in z at the point of its hamiltonian, whose Hessian
// has the factor. As an [Objective] it takes Newton's steps.
type laplace struct {
	*hamiltonian
	descent  Descent
	factor   *dense.Factor
	mean, sd []float64
}

func (l *laplace) Propose(step []float64) Proposal {
	hessian := l.Curvature()
	dense.Scale(l.other, -1, l.gradient)
	return l.limit(step, NewtonStep(step, l.other, hessian, l.factor))
}

func (l *laplace) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	const handOver = 1e-3 // the residual from which one or two Newton steps do
	l.target.Bind(data)
	l.lbfgs.Reset()
	z := make([]float64, len(l.z))
	if _, err := (Descent{Tolerance: handOver, MaxIterations: l.descent.MaxIterations}).Minimise(ctx, l.hamiltonian, z); err != nil {
		return models.Result{}, err
	}
	o, err := l.descent.Minimise(ctx, l, z)
	o.Energy += float64(len(z)) * math.Log(2*math.Pi) / 2
	result := o.Result()
	result.Counts = models.Counts{Factorisations: o.Steps + 1, NewtonSteps: o.Steps}
	if err == nil && o.Status != models.Overflow && l.factor.Factorize(l.hessian.Data, nil) {
		l.propagate()
		result.Posterior = l
	}
	return result, err
}

// propagate sets the means and sds, by differences along the Gaussian's axes.
func (l *laplace) propagate() {
	const step = 1e-3 // in standard deviations
	ahead, behind := make([]float64, len(l.mean)), make([]float64, len(l.mean))
	unit := make([]float64, len(l.z))
	clear(l.sd)
	for k := range unit {
		unit[k] = step
		l.valuesAt(ahead, l.at(unit))
		unit[k] = -step
		l.valuesAt(behind, l.at(unit))
		unit[k] = 0
		dense.Sub(ahead, ahead, behind)
		dense.MulAdd(l.sd, ahead, ahead, l.sd)
	}
	for i, variance := range l.sd {
		l.sd[i] = math.Sqrt(variance) / (2 * step)
	}
	l.valuesAt(l.mean, l.z)
}

// at returns the z that lies so many standard deviations from the mode.
func (l *laplace) at(white []float64) []float64 {
	l.factor.Color(l.other, white)
	dense.Add(l.other, l.other, l.z)
	return l.other
}

func (l *laplace) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := l.model.Layout().Find(quantity)
	if !ok {
		return nil
	}
	return models.Normal(l.mean[offset+i], l.sd[offset+i])
}

func (l *laplace) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	values, white := make([]float64, len(l.mean)), make([]float64, len(l.z))
	for range n {
		l.valuesAt(values, l.at(dense.Normal(white, rng)))
		visit(values)
	}
}

// Package closedform minimises the Gibbs free energy exactly for R·exp(a) with Gaussian
// noise, whose expectations stay in closed form through the instrument R. The expectations
// are those of Leike and Enßlin (2016). Newton's method in the mean alternates with
// natural-gradient steps in the precision (Khan and Lin, 2017). It holds the whole covariance,
// so a step is cubic in the pixels, and it is for small grids.
package closedform

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// Applies reports whether a model with a metric is R·exp(a) with Gaussian noise.
func Applies(m models.Differentiable) bool { return recognise(m) != nil }

// NewFitter returns gibbs for a model that [Applies].
func NewFitter(m models.Differentiable, tolerance float64, maxIterations int) models.Fitter {
	return recognise(m).newFitter(tolerance, maxIterations)
}

func recognise(m models.Differentiable) *exponential {
	target := m.NewTarget().(models.Curved)
	target.Bind(m.Draw(probes()).Data)
	return newExponential(m, target)
}

func probes() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// agree reports whether two vectors differ by no more than rounding.
func agree(a, b []float64) bool {
	return floats.Distance(a, b, 2) <= 1e-9*(dense.Norm(a)+dense.Norm(b))
}

// An exponential is a model whose misfit is quadratic in t = R(c∘e^{κa}), for known c and κ.
type exponential struct {
	model    models.Differentiable
	target   models.Curved
	stages   instrument.Staged
	root     *prior.SquareRoot
	operator models.Linear
	c, kappa []float64
	// origin is the operator's output where e^{κa} is 0.
	origin []float64
}

// newExponential returns nil for a model of another form.
func newExponential(model models.Differentiable, target models.Curved) *exponential {
	stages, ok := target.(instrument.Staged)
	if !ok {
		return nil
	}
	e := &exponential{model: model, target: target, stages: stages}
	e.root, e.operator, ok = stages.Stages()
	if !ok || e.operator == nil || e.root.Dim() != model.Dim() {
		return nil
	}
	data, n := e.operator.Dims()
	z, gradient := make([]float64, model.Dim()), make([]float64, model.Dim())
	target.Misfit(gradient, z)
	var at [3][]float64
	for k := range at {
		at[k] = make([]float64, n)
		e.stages.Inner(at[k], slices.Repeat([]float64{float64(k - 1)}, n))
	}
	e.c, e.kappa, e.origin = make([]float64, n), make([]float64, n), make([]float64, data)
	rest, a, got, want := slices.Clone(at[1]), dense.Normal(make([]float64, n), probes()), make([]float64, n), make([]float64, n)
	for i := range n {
		if rise := at[2][i] - at[1][i]; rise != 0 {
			e.kappa[i] = math.Log(rise / (at[1][i] - at[0][i]))
			e.c[i] = rise / math.Expm1(e.kappa[i])
		}
		rest[i] -= e.c[i]
		want[i] = rest[i] + e.c[i]*math.Exp(e.kappa[i]*a[i])
	}
	e.stages.Inner(got, a)
	if !agree(got, want) || !float.Finite(dense.Norm(want)) {
		return nil
	}
	e.operator.Apply(e.origin, rest)
	t, slope, weight, predicted := make([]float64, data), make([]float64, data), make([]float64, data), make([]float64, data)
	e.stages.Outer(predicted, weight, e.origin)
	e.operator.Apply(t, got)
	e.stages.Outer(slope, weight, t)
	dense.Sub(t, t, e.origin)
	dense.MulAdd(predicted, weight, t, predicted)
	if !agree(slope, predicted) || !float.Finite(dense.Norm(predicted)) {
		return nil
	}
	return e
}

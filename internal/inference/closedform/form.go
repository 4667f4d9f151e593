// Package closedform minimises the Gibbs free energy exactly through an instrument, for
// the two kinds of model whose expectations stay in closed form there: those that are
// linear in the unknowns, and R·exp(a), both with Gaussian noise. It holds the whole
// covariance, so it is for small grids.
package closedform

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// The most numbers in z, which keep a fit to seconds.
const (
	mostLinear      = 8192
	mostExponential = 1600
)

// Fitter returns gibbs for a model that [matrixfree.Applies], or [models.ErrUnsupported] with the reason.
func Fitter(m models.Differentiable, tolerance float64, maxIterations int) (models.Fitter, error) {
	refuse := func(format string, args ...any) error {
		return fmt.Errorf("%w: %s; gibbs-cg, map and mcmc apply", models.ErrUnsupported, fmt.Sprintf(format, args...))
	}
	if m.Dim() > mostLinear {
		return nil, refuse("its whole covariance may have %d unknowns, and this model has %d", mostLinear, m.Dim())
	}
	target := m.NewTarget().(models.Curved)
	target.Bind(m.Draw(probes()).Data)
	if isLinear(target, m.Dim()) {
		err := memory.Require(float64(Memory(m)), fmt.Sprintf("the covariance of %d unknowns", m.Dim()), "use gibbs-cg")
		return matrixfree.NewFitter(m, matrixfree.Settings{Tolerance: tolerance, MaxIterations: maxIterations, Shift: true, Dense: true}), err
	}
	e := newExponential(m, target)
	switch {
	case e == nil:
		return nil, refuse("its expectations are in closed form pixel by pixel, and with Gaussian noise for a linear model or for R·exp(a) without scalars")
	case m.Dim() > mostExponential:
		return nil, refuse("for R·exp(a) it takes %d unknowns, and this model has %d", mostExponential, m.Dim())
	}
	return e.newFitter(tolerance, maxIterations), nil
}

// Memory returns roughly the bytes that a fitter holds, or 0 if there can be none.
func Memory(model models.Differentiable) int64 {
	switch n := int64(model.Dim()); {
	case n <= mostExponential:
		return 8 * 24 * n * n
	case n <= mostLinear:
		return 8 * 3 * n * n
	}
	return 0
}

func probes() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// agree reports whether two vectors differ by no more than rounding.
func agree(a, b []float64) bool {
	return floats.Distance(a, b, 2) <= 1e-9*(dense.Norm(a)+dense.Norm(b))
}

// isLinear reports whether the misfit is quadratic, with the metric for its Hessian, as
// far out as three standard deviations of the prior.
func isLinear(target models.Curved, dim int) bool {
	rng, rows := probes(), make([]float64, target.Rows())
	z, atOrigin, gradient, predicted := make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	target.Misfit(atOrigin, z)
	dense.Normal(z, rng)
	for _, size := range []float64{1, -3} {
		dense.Scale(z, size, z)
		target.Misfit(gradient, z)
		target.Push(rows, z)
		target.Pull(predicted, rows)
		if dense.Add(predicted, predicted, atOrigin); !agree(gradient, predicted) || !float.Finite(dense.Norm(gradient)) {
			return false
		}
	}
	return true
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
	e, ok := &exponential{model: model, target: target}, false
	if e.stages, ok = target.(instrument.Staged); ok {
		e.root, e.operator, ok = e.stages.Stages()
	}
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
	if e.stages.Inner(got, a); !agree(got, want) || !float.Finite(dense.Norm(want)) {
		return nil
	}
	e.operator.Apply(e.origin, rest)
	t, slope, weight, predicted := make([]float64, data), make([]float64, data), make([]float64, data), make([]float64, data)
	e.stages.Outer(predicted, weight, e.origin)
	e.operator.Apply(t, got)
	e.stages.Outer(slope, weight, t)
	dense.Sub(t, t, e.origin)
	if dense.MulAdd(predicted, weight, t, predicted); !agree(slope, predicted) || !float.Finite(dense.Norm(predicted)) {
		return nil
	}
	return e
}

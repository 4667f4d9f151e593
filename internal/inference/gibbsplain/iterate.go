package gibbsplain

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

// A stage is one half of an iteration, or the start, as the trace names it.
type stage string

const (
	atStart        stage = "start"
	newtonStep     stage = "newton"
	covarianceStep stage = "covariance"
)

type fitter struct {
	newton.Limits
	damping   float64
	q         *gaussian
	energy    *freeEnergy
	posterior *posterior.Gaussian
	counts    models.Counts
}

func (f *fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	if err := f.q.model.Whole.CheckData(data); err != nil {
		return models.Result{}, err
	}
	f.energy.kernel.Bind(data)
	status, err := f.iterate(ctx)
	if err != nil {
		return models.Result{}, err
	}
	result := models.Result{Status: status, Energy: f.energy.value, Residual: f.energy.residual, Counts: f.counts}
	if status == models.Converged || status == models.IterationLimit {
		if f.q.prepareDraws() {
			f.posterior.Reset(data)
			result.Posterior = f.posterior
		} else {
			result.Status = models.Indefinite
		}
	}
	result.Detail = f.detail(result.Status)
	return result, nil
}

// iterate starts at the prior, and stops at the first thing that goes wrong.
func (f *fitter) iterate(ctx context.Context) (models.Status, error) {
	q := f.q
	f.counts = models.Counts{Factorisations: 1}
	copy(q.mean, q.prior.mean)
	if !q.factor.Factorize(q.prior.precision.Data, nil) {
		return "", errSingular
	}
	q.setPrecision(q.prior.precision)

	for last := atStart; ctx.Err() == nil; {
		finite := f.energy.evaluate(q)
		trace.Report(ctx, trace.Step{Stage: string(last), Energy: f.energy.value, Residual: f.energy.residual})
		switch {
		case !finite:
			return models.Overflow, nil
		case f.energy.residual < f.Tolerance:
			return models.Converged, nil
		case last == covarianceStep && f.counts.NewtonSteps >= f.MaxIterations:
			return models.IterationLimit, nil
		case !f.factorHessian():
			return models.Indefinite, nil
		case last == newtonStep:
			q.setPrecision(f.energy.hessian)
			last = covarianceStep
		default:
			f.moveMean()
			last = newtonStep
		}
	}
	return "", ctx.Err()
}

// factorHessian moves the Hessian towards D⁻¹ by the damping, factors it, and
// reports whether it is positive definite.
func (f *fitter) factorHessian() bool {
	hessian := f.energy.hessian.Data
	if f.damping > 0 {
		for k, old := range f.q.precision.Data {
			hessian[k] += f.damping * (old - hessian[k])
		}
	}
	f.counts.Factorisations++
	return f.q.factor.Factorize(hessian, nil)
}

// moveMean takes the Newton step, less the damping. It overwrites the gradient.
func (f *fitter) moveMean() {
	step := [][]float64{f.energy.gradient}
	f.q.factor.Solve(step, step)
	dense.Axpy(f.q.mean, f.damping-1, step[0])
	f.counts.NewtonSteps++
}

func (f *fitter) detail(status models.Status) string {
	when := "at the prior, before the first step"
	if f.counts.NewtonSteps > 0 {
		when = fmt.Sprintf("after Newton step %d", f.counts.NewtonSteps)
	}
	switch status {
	case models.Indefinite:
		matrix := "Hessian"
		if f.damping > 0 {
			matrix = "damped Hessian"
		}
		return fmt.Sprintf("the %s is not positive definite %s, so its inverse is no covariance", matrix, when)
	case models.Overflow:
		return fmt.Sprintf("the energy or its derivatives overflow %s", when)
	case models.IterationLimit:
		return fmt.Sprintf("the iterations ran out %s, at a residual of %.2g", when, f.energy.residual)
	}
	return ""
}

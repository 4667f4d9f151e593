package generic

import (
	"context"
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

// An Objective is an energy with a way down.
type Objective interface {
	// Energy moves to x. It is not finite outside the domain.
	Energy(x []float64) float64
	// Propose fills step for the point of the last call of energy.
	Propose(step []float64) Proposal
	// Rounding bounds the error of the energy, beyond 1e-13 of itself.
	Rounding() float64
}

// A Proposal describes a step and the point that it leaves.
type Proposal struct {
	// Slope is the derivative of the energy along the step.
	Slope float64
	// Residual is the distance from stationarity in posterior standard deviations.
	Residual float64
	// Saddle is set where the point is known not to be a minimum.
	Saddle bool
}

// A Descent minimises an objective by backtracking along its steps.
type Descent struct {
	// Stage names the steps in a trace. If it is empty, they are not traced.
	Stage         string
	Tolerance     float64
	MaxIterations int
	// Futile, if set, stops the descent as stalled at a point of which it is true.
	Futile func(x []float64) bool
}

// An Outcome says where and why a descent stopped.
type Outcome struct {
	Status           models.Status
	Energy, Residual float64
	Steps            int
}

// Height returns the energy, so that a type that embeds an outcome is a mode to package modes.
func (o Outcome) Height() float64 { return o.Energy }

const (
	// sufficientDecrease is Armijo's share of the decrease that the slope promises.
	sufficientDecrease = 1e-4
	// MaxHalvings shrinks a step by 1e-9 before giving it up.
	MaxHalvings = 30
	// patience is the number of steps in a row that may improve neither energy
	// nor residual before rounding error is taken to rule.
	patience = 8
	// negligibleResidual, a hundredth of a standard deviation, separates a fit at the
	// limit of precision from one that has stalled.
	negligibleResidual = 1e-2
)

// Minimise improves x in place, and leaves the objective there with a step
// proposed.
func (d Descent) Minimise(ctx context.Context, f Objective, x []float64) (Outcome, error) {
	step, trial := make([]float64, len(x)), make([]float64, len(x))
	o := Outcome{Energy: f.Energy(x)}
	leastResidual, idle := math.Inf(1), 0
	for ; ; o.Steps++ {
		if err := ctx.Err(); err != nil {
			return o, err
		}
		if !float.Finite(o.Energy) {
			return Outcome{Status: models.Overflow, Energy: math.Inf(1), Residual: math.Inf(1), Steps: o.Steps}, nil
		}
		if d.Futile != nil && d.Futile(x) {
			o.Status = models.Stalled
			return o, nil
		}
		p := f.Propose(step)
		o.Residual = p.Residual
		if d.Stage != "" {
			trace.Report(ctx, trace.Step{Stage: d.Stage, Energy: o.Energy, Residual: o.Residual})
		}
		if o.Residual < 0.9*leastResidual {
			leastResidual, idle = o.Residual, 0
		}
		o.Status = d.status(p, o.Steps, idle)
		if o.Status != "" {
			return o, nil
		}
		slack := f.Rounding() + 1e-13*math.Abs(o.Energy)
		energy, ok := backtrack(f, trial, x, step, o.Energy+slack, p.Slope)
		switch {
		case !ok:
			idle = patience
			energy = f.Energy(x)
		case energy < o.Energy-slack:
			idle = 0
			copy(x, trial)
		default:
			idle++
			copy(x, trial)
		}
		o.Energy = energy
	}
}

// status returns why to stop, or "" to go on.
func (d Descent) status(p Proposal, steps, idle int) models.Status {
	switch {
	case !float.Finite(p.Residual):
		return models.Overflow
	case p.Residual <= d.Tolerance && !p.Saddle:
		return models.Converged
	case idle >= patience && p.Saddle:
		return models.Indefinite
	case idle >= patience && p.Residual <= negligibleResidual:
		return models.PrecisionLimit
	case idle >= patience:
		return models.Stalled
	case steps >= d.MaxIterations:
		return models.IterationLimit
	}
	return ""
}

// backtrack sets trial to the first of x + step, x + step/2, … that lies enough below the ceiling.
func backtrack(f interface{ Energy([]float64) float64 }, trial, x, step []float64, ceiling, slope float64) (energy float64, ok bool) {
	t := 1.0
	for range MaxHalvings {
		dense.AddScaled(trial, x, t, step)
		energy = f.Energy(trial)
		if energy <= ceiling+sufficientDecrease*t*slope {
			return energy, true
		}
		t /= 2
	}
	return 0, false
}

// Rescale multiplies a size by a factor, at most so many times, for as long as the energy
// falls or is not finite. Given the energy at the size, it returns the last size and its energy.
func Rescale(size, lowest, factor float64, most int, energy func(size float64) float64) (float64, float64) {
	for range most {
		next := energy(size * factor)
		if float.Finite(lowest) && !(next < lowest) {
			break
		}
		size, lowest = size*factor, next
	}
	return size, lowest
}

// Result returns the outcome as that of a fit, without its posterior and counts.
func (o Outcome) Result() models.Result {
	return models.Result{Status: o.Status, Detail: Cause(o.Status, o.Residual), Energy: o.Energy, Residual: o.Residual}
}

// Cause explains to the user why a minimiser stopped short of its tolerance.
func Cause(status models.Status, residual float64) string {
	switch status {
	case models.PrecisionLimit:
		return fmt.Sprintf("rounding error limits the accuracy; the residual is %.2g", residual)
	case models.IterationLimit:
		return fmt.Sprintf("the iterations ran out at a residual of %.2g", residual)
	case models.Stalled:
		return fmt.Sprintf("no step lowers the energy at a residual of %.2g", residual)
	case models.Indefinite:
		return "the Hessian is not positive definite where the fit stopped, so there are no error bars"
	case models.Overflow:
		return "the energy overflows: the prior is too wide, or too far from the data"
	}
	return ""
}

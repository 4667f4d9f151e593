package unknownmatrix

import (
	"context"
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// An objective is an energy with a way down.
type objective interface {
	// energy moves to x. It is not finite outside the domain.
	energy(x []float64) float64
	// propose fills step for the point of the last call of energy.
	propose(step []float64) proposal
}

// A proposal describes a step and the point that it leaves.
type proposal struct {
	// slope is the derivative of the energy along the step.
	slope float64
	// residual is the distance from stationarity in posterior standard deviations.
	residual float64
	// saddle is set where the point is known not to be a minimum.
	saddle bool
}

// A descent minimises an objective by backtracking along its steps.
type descent struct {
	// stage names the steps in a trace. If it is empty, they are not traced.
	stage         string
	tolerance     float64
	maxIterations int
	// futile, if set, stops the descent as stalled at a point of which it is true.
	futile func(x []float64) bool
}

// An outcome says where and why a descent stopped.
type outcome struct {
	status           models.Status
	energy, residual float64
	steps            int
}

const (
	// sufficientDecrease is Armijo's share of the decrease that the slope promises.
	sufficientDecrease = 1e-4
	// maxHalvings shrinks a step by 1e-9 before giving it up.
	maxHalvings = 30
	// patience is the number of steps in a row that may improve neither energy
	// nor residual before rounding error is taken to rule.
	patience = 8
	// negligibleResidual, a hundredth of a standard deviation, parts a fit at the
	// limit of precision from one that has stalled.
	negligibleResidual = 1e-2
)

// minimise improves x in place, and leaves the objective there with a step
// proposed. The energy is trusted to within rounding, plus 1e-13 of itself.
func (d descent) minimise(ctx context.Context, f objective, x []float64, rounding float64) (outcome, error) {
	step, trial := make([]float64, len(x)), make([]float64, len(x))
	o := outcome{energy: f.energy(x)}
	leastResidual, idle := math.Inf(1), 0
	for ; ; o.steps++ {
		if err := ctx.Err(); err != nil {
			return o, err
		}
		if !finite(o.energy) {
			return outcome{status: models.Overflow, energy: math.Inf(1), residual: math.Inf(1), steps: o.steps}, nil
		}
		if d.futile != nil && d.futile(x) {
			o.status = models.Stalled
			return o, nil
		}
		p := f.propose(step)
		o.residual = p.residual
		if d.stage != "" {
			models.Trace(ctx, models.Step{Stage: d.stage, Energy: o.energy, Residual: o.residual})
		}
		if o.residual < 0.9*leastResidual {
			leastResidual, idle = o.residual, 0
		}
		if o.status = d.verdict(p, o.steps, idle); o.status != "" {
			return o, nil
		}
		slack := rounding + 1e-13*math.Abs(o.energy)
		energy, ok := backtrack(f, trial, x, step, o.energy+slack, p.slope)
		switch {
		case !ok:
			idle = patience
			energy = f.energy(x)
		case energy < o.energy-slack:
			idle = 0
			copy(x, trial)
		default:
			idle++
			copy(x, trial)
		}
		o.energy = energy
	}
}

// verdict returns why to stop, or "" to go on.
func (d descent) verdict(p proposal, steps, idle int) models.Status {
	switch {
	case !finite(p.residual):
		return models.Overflow
	case p.residual <= d.tolerance && !p.saddle:
		return models.Converged
	case idle >= patience && p.saddle:
		return models.Indefinite
	case idle >= patience && p.residual <= negligibleResidual:
		return models.PrecisionLimit
	case idle >= patience:
		return models.Stalled
	case steps >= d.maxIterations:
		return models.IterationLimit
	}
	return ""
}

// backtrack sets trial to the first of x + step, x + step/2, … that lies enough below the ceiling.
func backtrack(f objective, trial, x, step []float64, ceiling, slope float64) (energy float64, ok bool) {
	t := 1.0
	for range maxHalvings {
		dense.AddScaled(trial, x, t, step)
		if energy = f.energy(trial); energy <= ceiling+sufficientDecrease*t*slope {
			return energy, true
		}
		t /= 2
	}
	return 0, false
}

// extremeSignal is the ratio of data to noise whose square, the condition number
// of the Hessian, leaves floating point fewer than four digits.
const extremeSignal = 1e6

// result returns the outcome for the data d̃, without its posterior and counts.
func (o outcome) result(data []float64) models.Result {
	r := models.Result{Status: o.status, Energy: o.energy, Residual: o.residual}
	switch o.status {
	case models.PrecisionLimit:
		r.Detail = fmt.Sprintf("rounding error keeps the residual at %.2g", o.residual)
	case models.IterationLimit:
		r.Detail = fmt.Sprintf("the residual is still %.2g at the limit of %d iterations", o.residual, o.steps)
	case models.Stalled:
		r.Detail = fmt.Sprintf("no step lowers the energy, though the residual is %.2g", o.residual)
	case models.Indefinite:
		r.Detail = "the Hessian is not positive definite, so there are no error bars"
	case models.Overflow:
		r.Detail = "the energy is beyond the range or the precision of floating point"
	}
	if signal := norm(data); !o.status.OK() && signal > extremeSignal {
		r.Detail += fmt.Sprintf("; data of %.0e times their noise make the problem ill-conditioned", signal)
	}
	return r
}

func finite(x float64) bool { return x-x == 0 }

func norm(x []float64) float64 { return math.Sqrt(dense.Dot(x, x)) }

package newton

import (
	"context"
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// shortStep is the length of a Newton step after which the mean is close enough
	// to its optimum to say where Λ should go.
	shortStep = 0.3
	// minDamping is the shortest share of the way to its target that Λ is moved.
	minDamping = 1e-4
	// factorSlack is a rise in G that is put down to the rounding of ln det C and
	// of A⁻¹m, which grows with the condition number of the prior.
	factorSlack = 1e-5
	// patience is the number of updates without progress after which a fit stops.
	patience = 8
	// maxRestarts bounds how often the mixer is reset for that cause.
	maxRestarts = 3
	// roundingResidual is the largest residual that may be put down to rounding.
	roundingResidual = 0.03
	// factorResidual is the residual that the rounding of C alone can leave.
	factorResidual = 3e-5
)

// Minimise minimises the objective from At, whose Λ must be factorised. It fails
// only if ctx ends.
func (s *Solver) Minimise(ctx context.Context, limits Limits) (Outcome, error) {
	s.travelled = math.Inf(1)
	s.measureContrast()
	if s.Objective == Hamiltonian {
		return s.minimiseHamiltonian(ctx, limits)
	}
	s.mixer.reset()
	s.reconcile()
	mean := s.newtonSteps(ctx, shortStep, limits)
	if math.IsInf(s.energy, 1) {
		return s.stop(models.Overflow, mean), nil
	}
	var watch progress
	restarts := 0
	for iteration := 1; ctx.Err() == nil; iteration++ {
		precision := s.precisionResidual()
		if precision <= limits.Tolerance && mean > limits.Tolerance {
			mean = s.newtonSteps(ctx, limits.Tolerance, Limits{limits.Tolerance, min(3, limits.MaxIterations)})
			precision = s.precisionResidual()
		}
		if max(mean, precision) <= limits.Tolerance && len(s.Model.Fields) > 1 {
			if change := s.worstChange(); change > harmlessChange {
				precision = max(precision, change)
			}
		}
		residual := max(mean, precision)
		trace.Report(ctx, trace.Step{Stage: "covariance", Energy: s.energy, Residual: precision})
		switch {
		case residual <= limits.Tolerance && s.residualsReliable():
			return s.stop(models.Converged, residual), nil
		case iteration >= limits.MaxIterations:
			return s.stop(models.IterationLimit, residual), nil
		case watch.stuck(s.energy, s.leastProgress(), residual):
			// The mixer's history may be to blame, so it gets a few fresh starts.
			outcome := s.stall(residual)
			restarts++
			if outcome.Status.OK() || restarts > maxRestarts || s.contrast > safeContrast {
				return outcome, nil
			}
			s.mixer.reset()
			watch = progress{}
		}
		var moved bool
		mean, moved = s.updateCovariance(ctx, limits)
		if !moved {
			return s.stall(residual), ctx.Err()
		}
	}
	return Outcome{}, ctx.Err()
}

// updateCovariance moves Λ towards ⟨∂²h/∂a²⟩ and lets the mean follow. If that
// raises G it tries ever shorter plain steps, which must lower it in the end,
// since they follow the natural gradient.
func (s *Solver) updateCovariance(ctx context.Context, limits Limits) (mean float64, moved bool) {
	q, before, slack := s.At, s.energy, s.slack+factorSlack
	lambda := q.Flat[len(q.Flat)-len(s.mixer.residual):]
	copy(s.last, q.Flat)
	damping := 1.0
	if s.mixer.seen == 0 && len(s.Model.Fields) == 1 {
		damping = 0.5 // the first try is the plain step
	}
	copy(s.delta, s.mixer.residual)
	s.residualOfFactors(lambda)
	s.mixer.next(lambda)
	s.expandBlocks(lambda)
	for ; damping > minDamping && ctx.Err() == nil; damping /= 2 {
		if s.Factorise() {
			drift := s.reconcileIfDue()
			mean = s.newtonSteps(ctx, shortStep, limits)
			if s.energy <= before+slack+drift && !math.IsInf(s.energy, 1) {
				return mean, true
			}
		}
		copy(q.Flat, s.last)
		s.travelled = math.Inf(1)
		s.mixer.restart()
		dense.Axpy(lambda, damping, s.delta)
	}
	s.Restore(s.last)
	s.Evaluate(pixelwise.Hessian)
	return mean, false
}

// precisionResidual passes δ = ⟨∂²h/∂a²⟩ − Λ to the mixer, and returns a bound on
// the relative change that δ would make to the precision in any direction: the
// sum of |δ|γ over the pixels or, if that is less, its largest share of |λ|γ.
func (s *Solver) precisionResidual() float64 {
	q, n := s.At, s.Model.Pixels()
	var sum, load float64
	for f := range s.Model.Fields {
		for g := range f + 1 {
			pair := pixelwise.Pair(f, g)
			delta, weight := s.mixer.residual[pair*n:][:n], s.mixer.weight[pair*n:][:n]
			dense.Sub(delta, s.terms.Precision()[pair], q.Lambda[pair])
			copy(weight, q.Gamma[pixelwise.Pair(f, f)])
			if f != g {
				for i, gamma := range q.Gamma[pixelwise.Pair(g, g)] {
					weight[i] = math.Sqrt(weight[i] * gamma)
				}
			}
			for i, lambda := range q.Lambda[pair] {
				sum += math.Abs(delta[i]) * weight[i]
				load += math.Abs(lambda) * weight[i]
			}
		}
	}
	load /= float64(s.width)
	share := 0.0
	for pair, plane := range q.Lambda {
		for i, lambda := range plane {
			w := s.mixer.weight[pair*n+i]
			if change := math.Abs(s.mixer.residual[pair*n+i]) * w; change > share*(math.Abs(lambda)*w+load) {
				share = change / (math.Abs(lambda)*w + load)
			}
		}
	}
	return min(sum, share)
}

func (s *Solver) stop(status models.Status, residual float64) Outcome {
	return Outcome{Status: status, Energy: s.energy, Residual: residual, contrast: s.contrast}
}

// stall ends a fit that makes no progress. The remaining fall in energy
// is about half the residual squared; if rounding hides that, it is the cause.
func (s *Solver) stall(residual float64) Outcome {
	hidden := residual < factorResidual || (residual < roundingResidual && residual*residual < 1e3*s.slack)
	if hidden && s.residualsReliable() {
		return s.stop(models.PrecisionLimit, residual)
	}
	return s.stop(models.Stalled, residual)
}

// A progress watches for iterations that lower neither energy nor residual.
type progress struct {
	energy, residual float64
	seen, idle       int
}

func (p *progress) stuck(energy, slack, residual float64) bool {
	p.idle++
	switch {
	case p.seen == 0 || energy < p.energy-slack:
		p.energy, p.residual, p.idle = energy, residual, 0
	case residual < 0.7*p.residual:
		p.residual, p.idle = residual, 0
	}
	p.seen++
	return p.idle >= patience
}

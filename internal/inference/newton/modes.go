package newton

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// ModeMargin is the energy above the least beyond which a mode has no weight.
	ModeMargin = modes.Negligible
	maxModes   = 32
	// A start is fitted to roughTolerance, and to modeTolerance if it then looks new.
	roughTolerance = 0.1
	modeTolerance  = 1e-3
	// roughIterations bounds the first of these fits.
	roughIterations = 12
)

// A Mode is a local minimum of the objective.
type Mode struct {
	*pixelwise.Gaussian
	Outcome
	// variance holds that of each scalar, by linear response.
	variance []float64
}

// Height implements [modes.Mode].
func (m *Mode) Height() float64 { return m.Energy }

// searchModes tries further starts, and leaves At at the best mode, fitted to the full
// tolerance. The iterate of the first fit is in At.
func (s *Solver) searchModes(ctx context.Context, first Outcome, limits Limits) (Outcome, error) {
	s.rng = rand.New(rand.NewPCG(1, 1))
	s.Descend = func(ctx context.Context, start []float64) { s.descend(ctx, start, limits) }
	draws := 0
	if s.folds.joint || s.Thorough || !s.isMinimum(first) {
		draws = foldProbes
	}
	s.note(first)
	quiet := trace.With(ctx, func(trace.Step) {})
	s.tryDraws(quiet, draws)
	s.Explore(ctx, func(mode *Mode) {
		if len(s.Modes) == 0 || mode == s.Modes[0] {
			s.tryScans(quiet, mode)
		}
		s.tryReflections(quiet, mode)
		if mode != s.Failure && len(s.Modes) > 1 {
			s.tryDraws(quiet, min(draws, 2))
		}
	})
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	if best := s.Best(); best == nil || !s.Restore(best.Flat) {
		s.Start(s.theta)
	}
	s.contrast = first.contrast
	return s.Minimise(ctx, limits)
}

// descend fits from a start that holds the scalars and then the fields.
func (s *Solver) descend(ctx context.Context, start []float64, limits Limits) {
	scalars := len(s.Model.Scalars)
	s.contrast = 0
	s.startFrom(start[:scalars], start[scalars:])
	outcome, err := s.Minimise(ctx, Limits{max(limits.Tolerance, roughTolerance), min(limits.MaxIterations, roughIterations)})
	if err != nil || outcome.Status == models.Overflow || !s.Wanted(outcome.Energy, outcome.Status.OK()) {
		return
	}
	outcome, err = s.Minimise(ctx, Limits{min(max(limits.Tolerance, modeTolerance/10), modeTolerance), limits.MaxIterations})
	if err == nil {
		s.note(outcome)
	}
}

// isMinimum reports whether the fit that has just ended did so at a minimum.
func (s *Solver) isMinimum(o Outcome) bool {
	if !o.Status.OK() && !(o.Residual < roundingResidual) {
		return false
	}
	if s.Objective == Hamiltonian && !s.adoptHessian() {
		s.adoptDiagonal()
		return false
	}
	return s.schur.definite
}

// note keeps the iterate if it is a new mode with weight.
func (s *Solver) note(o Outcome) {
	minimum := s.isMinimum(o)
	if math.IsInf(o.Energy, 1) || !s.Wanted(o.Energy, minimum) {
		return
	}
	mode := &Mode{Gaussian: s.Model.NewGaussian(s.form.Directions), Outcome: o}
	copy(mode.Flat, s.At.Flat)
	for k := range s.free {
		mode.variance = append(mode.variance, 1/s.precision[k])
	}
	s.Add(mode, minimum)
}

// difference returns the unknown, counting scalars and then pixels, in which the
// mean of q lies furthest from a mode, and how many standard deviations that is.
func (s *Solver) difference(m *Mode, q *pixelwise.Gaussian) (unknown int, distance float64) {
	// On a ridge the fields follow the scalars' error, which γ does not allow for.
	const ridgeVariance = 0.01
	for k, j := range s.free {
		if d := math.Abs(q.Global[j]-m.Global[j]) / math.Sqrt(m.variance[k]); d > distance {
			unknown, distance = j, d
		}
	}
	if distance > 1 {
		return unknown, distance
	}
	for f := range s.Model.Fields {
		floor := ridgeVariance * s.Model.Prior.Variance(f)
		if f >= s.own {
			floor *= ridgeVariance // modes of a frequency lie close together
		}
		for i, gamma := range m.Gamma[pixelwise.Pair(f, f)] {
			if d := math.Abs(q.Local[f][i]-m.Local[f][i]) / math.Sqrt(gamma+floor); d > distance {
				unknown, distance = len(s.Model.Scalars)+f*s.Model.Pixels()+i, d
			}
		}
	}
	return unknown, distance
}

// Warning names the modes with weight that the last Fit found beside the best,
// apart from those that are covered, which may be nil.
func (s *Solver) Warning(covered func(*Mode) bool) string {
	logMass := func(m *Mode) float64 {
		if m != s.Modes[0] && covered != nil && covered(m) {
			return math.Inf(-1)
		}
		return -m.Energy
	}
	return s.Search.Warning(logMass, s.describe)
}

// describe names the unknown in which the next mode differs most from the best.
func (s *Solver) describe(best, next *Mode) string {
	j, _ := s.difference(best, next.Gaussian)
	k, n := j-len(s.Model.Scalars), s.Model.Pixels()
	if k < 0 {
		return modes.Instead(s.Model.Scalars[j].Name, next.Global[j], best.Global[j])
	}
	if k < s.own*n {
		return "differs in the field " + s.Model.Fields[k/n]
	}
	name, there := s.Model.Prior.(Sharer).Scalar(k, next.Value[k])
	_, here := s.Model.Prior.(Sharer).Scalar(k, best.Value[k])
	return modes.Instead(name, there, here)
}

package newton

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// ModeMargin is the energy above the least beyond which a mode has no weight,
	// with room for the error of a Gaussian's energy.
	ModeMargin = 10
	// warningMargin is that within which a mode is worth a warning: 1 part in 1,000.
	warningMargin = 7
	// maxModes and maxStarts bound a search.
	maxModes  = 32
	maxStarts = 160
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
	// expanded is set once the starts that the mode suggests have been tried.
	expanded bool
}

// A modeSearch is the state of the search for modes in one fit.
type modeSearch struct {
	// Modes holds the minima with weight that the last Fit found, the lowest first.
	// It is empty if the fit had no cause to look for more than one.
	Modes []*Mode
	// Unfinished is set if the search gave up while it was still finding modes.
	Unfinished bool

	folds *folds
	// fallback is the lowest iterate that is no minimum.
	fallback *Mode
	starts   int
	rng      *rand.Rand
}

// searchModes tries further starts, and leaves At at the best mode. The iterate of
// the first fit is in At.
func (s *Solver) searchModes(ctx context.Context, first Outcome, limits Limits) (Outcome, error) {
	s.starts, s.rng = 0, rand.New(rand.NewPCG(1, 1))
	draws := 0
	if s.folds.joint || s.Thorough || !s.isMinimum(first) {
		draws = foldProbes
	}
	s.note(first)
	quiet := trace.With(ctx, func(trace.Step) {})
	for s.tryDraws(quiet, draws, limits); ctx.Err() == nil; {
		next := s.fallback
		if k := slices.IndexFunc(s.Modes, func(m *Mode) bool { return !m.expanded }); k >= 0 {
			next = s.Modes[k]
		}
		if next == nil || next.expanded {
			break
		}
		if s.starts >= maxStarts {
			s.Unfinished = true
			break
		}
		next.expanded = true
		if len(s.Modes) == 0 || next == s.Modes[0] {
			s.tryScans(quiet, next, limits)
		}
		s.tryReflections(quiet, next, limits)
		if next != s.fallback && len(s.Modes) > 1 {
			s.tryDraws(quiet, min(draws, 2), limits)
		}
	}
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	return s.finishSearch(ctx, first, limits)
}

// finishSearch fits the best mode to the full tolerance. A fit that failed is the
// answer only if it lies well below every mode, which would then mislead.
func (s *Solver) finishSearch(ctx context.Context, first Outcome, limits Limits) (Outcome, error) {
	best := s.fallback
	if len(s.Modes) > 0 && (best == nil || best.Energy > s.Modes[0].Energy-1) {
		best = s.Modes[0]
	}
	if best == nil || !s.Restore(best.Flat) {
		s.Start(s.theta)
	}
	s.contrast = first.contrast
	return s.Minimise(ctx, limits)
}

// try fits from the scalars theta and the fields, which may be nil.
func (s *Solver) try(ctx context.Context, theta, fields []float64, limits Limits) {
	if s.starts++; ctx.Err() != nil {
		return
	}
	s.contrast = 0
	s.startFrom(theta, fields)
	outcome, err := s.Minimise(ctx, Limits{max(limits.Tolerance, roughTolerance), min(limits.MaxIterations, roughIterations)})
	if err != nil || outcome.Status == models.Overflow {
		return
	}
	if len(s.Modes) > 0 && outcome.Energy > s.Modes[0].Energy+3*ModeMargin || outcome.Status.OK() && s.known() {
		return
	}
	if outcome, err = s.Minimise(ctx, Limits{min(max(limits.Tolerance, modeTolerance/10), modeTolerance), limits.MaxIterations}); err == nil {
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
	if math.IsInf(o.Energy, 1) || minimum && s.known() {
		return
	}
	mode := &Mode{Gaussian: s.Model.NewGaussian(s.form.Directions), Outcome: o}
	copy(mode.Flat, s.At.Flat)
	for k := range s.free {
		mode.variance = append(mode.variance, 1/s.precision[k])
	}
	if !minimum {
		if s.fallback == nil || o.Energy < s.fallback.Energy-1 {
			s.fallback = mode
		}
		return
	}
	// Of equal modes the first found stays first, whatever the rounding.
	const tie = 1e-4
	k, _ := slices.BinarySearchFunc(s.Modes, o.Energy+tie, func(m *Mode, e float64) int { return cmp.Compare(m.Energy, e) })
	s.Modes = slices.Insert(s.Modes, k, mode)
	least := s.Modes[0].Energy
	s.Modes = slices.DeleteFunc(s.Modes, func(m *Mode) bool { return m.Energy > least+ModeMargin })
	if len(s.Modes) > maxModes {
		s.Modes, s.Unfinished = s.Modes[:maxModes], true
	}
}

// known reports whether the mean of At is that of a mode in the list.
func (s *Solver) known() bool {
	return slices.ContainsFunc(s.Modes, func(m *Mode) bool {
		_, distance := s.difference(m, s.At)
		return distance < 0.5
	})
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
	var others []*Mode
	for k, m := range s.Modes {
		if k > 0 && m.Energy < s.Modes[0].Energy+warningMargin && (covered == nil || !covered(m)) {
			others = append(others, m)
		}
	}
	if len(others) == 0 {
		if s.Unfinished {
			return "The search for modes was cut short, so the posterior may have others, which these error bars leave out."
		}
		return ""
	}
	best, next, scalars := s.Modes[0], others[0], s.Model.Scalars
	var where string
	const instead = "has %s = %.4g instead of %.4g"
	j, _ := s.difference(best, next.Gaussian)
	if k, n := j-len(scalars), s.Model.Pixels(); k < 0 {
		where = fmt.Sprintf(instead, scalars[j].Name, next.Global[j], best.Global[j])
	} else if k < s.own*n {
		where = "differs in the field " + s.Model.Fields[k/n]
	} else {
		name, there := s.Model.Prior.(Sharer).Scalar(k, next.Value[k])
		_, here := s.Model.Prior.(Sharer).Scalar(k, best.Value[k])
		where = fmt.Sprintf(instead, name, there, here)
	}
	return generic.OtherModes(len(others), where, math.Exp(best.Energy-next.Energy))
}

// Package modes is the search for the modes of a posterior, which all solvers share.
//
// The problem is to find every local minimum of an energy that has weight, given only a
// local minimiser. The method is multistart (Rinnooy Kan and Timmer, "Stochastic global
// optimization methods", 1987): a descent is dropped once it nears a known minimum or
// stays far above the best. A solver supplies the minimiser and the starts that its
// model's structure suggests; [Search.Scan] finds further ones along a scalar. The cost is
// one rough descent for each start, and an exact one for each new mode.
package modes

import (
	"context"
	"fmt"
	"math"
	"slices"
)

const (
	// Negligible is the free energy above the least beyond which a mode has no weight,
	// with room for the error of a Gaussian approximation.
	Negligible = 10
	// Hopeless is the energy above the least from which no descent is worth finishing.
	Hopeless = 3 * Negligible
	// Same is the distance, in standard deviations, within which two points are one mode.
	Same = 0.5
	// tie is the least difference of energy that puts a later mode before an earlier
	// one, so that rounding does not choose between mirror images.
	tie = 1e-4
	// failureLead is how far a failed descent must lie below a rival to be preferred.
	failureLead = 1
	// maxStarts bounds [Search.Explore].
	maxStarts = 160
	// leastOdds are those against the best mode from which another is worth a warning.
	leastOdds = 1e-3
)

// CutShort is why a sampler whose search is unfinished is untrusted.
const CutShort = "the search for modes was cut short, so the chains may have missed some"

// A Mode is where a descent ended.
type Mode interface {
	comparable
	// Height returns the energy there.
	Height() float64
}

// A Search collects the modes that a local minimiser finds.
type Search[M Mode] struct {
	// Descend is the minimiser. It passes the end of a descent to [Search.Add], unless
	// [Search.Wanted] tells it to give up.
	Descend func(ctx context.Context, start []float64)
	// Distance returns that of the minimiser's iterate from a mode, in standard deviations.
	Distance func(M) float64
	// At most Most modes are kept, and only those within Margin of the least energy.
	Most   int
	Margin float64

	// Modes holds the local minima, the lowest first.
	Modes []M
	// Failure is the lowest end of a descent that is no minimum, if there is one.
	Failure M
	// Unfinished is set if a limit kept the search from modes that may have weight.
	Unfinished bool

	starts int
}

// Reset forgets all that has been found.
func (s *Search[M]) Reset() {
	var none M
	s.Modes, s.Failure, s.Unfinished, s.starts = nil, none, false, 0
}

// Try descends from a start, which it may overwrite, unless ctx is done.
func (s *Search[M]) Try(ctx context.Context, start []float64) {
	if ctx.Err() == nil {
		s.starts++
		s.Descend(ctx, start)
	}
}

// Known reports whether the minimiser's iterate is at one of the modes.
func (s *Search[M]) Known() bool {
	return slices.ContainsFunc(s.Modes, func(m M) bool { return s.Distance(m) < Same })
}

// Wanted reports whether the minimiser's iterate may lead to a new mode with weight.
// One that is not yet stationary may only be passing a known mode.
func (s *Search[M]) Wanted(energy float64, stationary bool) bool {
	if len(s.Modes) == 0 {
		return true
	}
	return energy < s.Modes[0].Height()+Hopeless && !(stationary && s.Known())
}

// Add records the end of a descent.
func (s *Search[M]) Add(m M, minimum bool) {
	if !minimum {
		if !s.failed() || m.Height() < s.Failure.Height()-failureLead {
			s.Failure = m
		}
		return
	}
	place := 0
	for place < len(s.Modes) && s.Modes[place].Height() < m.Height()+tie {
		place++
	}
	s.Modes = slices.Insert(s.Modes, place, m)
	ceiling := s.Modes[0].Height() + s.Margin
	s.Modes = slices.DeleteFunc(s.Modes, func(m M) bool { return m.Height() > ceiling })
	if len(s.Modes) > s.Most {
		s.Unfinished = s.Unfinished || s.Modes[s.Most].Height() < s.Modes[0].Height()+Negligible
		s.Modes = s.Modes[:s.Most]
	}
}

func (s *Search[M]) failed() bool {
	var none M
	return s.Failure != none
}

// Best returns the lowest mode. It returns the failure instead if there is no mode, or
// if that lies well below them all, so that any of them would mislead.
func (s *Search[M]) Best() M {
	if len(s.Modes) == 0 || s.failed() && s.Failure.Height() < s.Modes[0].Height()-failureLead {
		return s.Failure
	}
	return s.Modes[0]
}

// Explore calls tryNear once for each mode, the lowest first and the failure last. The
// modes that it finds have their turn too.
func (s *Search[M]) Explore(ctx context.Context, tryNear func(M)) {
	var none M
	done, limit := map[M]bool{none: true}, s.starts+maxStarts
	for ctx.Err() == nil {
		ends := append(slices.Clone(s.Modes), s.Failure)
		next := slices.IndexFunc(ends, func(m M) bool { return !done[m] })
		if next < 0 {
			return
		}
		if s.starts >= limit {
			s.Unfinished = true
			return
		}
		done[ends[next]] = true
		tryNear(ends[next])
	}
}

// Warning tells what error bars about the lowest mode leave out, if anything. logMass gives
// a mode's weight but for a constant, and difference completes "The next …".
func (s *Search[M]) Warning(logMass func(M) float64, difference func(best, next M) string) string {
	var next M
	others, nextOdds := 0, 0.0
	for _, m := range s.Modes[min(1, len(s.Modes)):] {
		odds := math.Exp(logMass(m) - logMass(s.Modes[0]))
		if odds > leastOdds {
			others++
		}
		if odds > nextOdds {
			next, nextOdds = m, odds
		}
	}
	count := "another mode, which these error bars leave out. It"
	switch {
	case others == 0 && s.Unfinished:
		return "The search for modes was cut short, so the posterior may have others, which these error bars leave out."
	case others == 0:
		return ""
	case others > 1:
		count = fmt.Sprintf("at least %d other modes, which these error bars leave out. The next", others)
	}
	return fmt.Sprintf("The posterior has %s %s, and is about %.2g times as probable. The estimator mcmc weighs modes.", count, difference(s.Modes[0], next), nextOdds)
}

// Instead words the difference between two modes in one unknown.
func Instead(name string, next, best float64) string {
	return fmt.Sprintf("has %s = %.4g instead of %.4g", name, next, best)
}

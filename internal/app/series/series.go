// Package series builds the prior of a series from components: a level, a slope, a smooth trend,
// a rough walk and up to two cycles, on the linear or the logarithmic scale.
//
// Each structure is a formula model with a wide prior on every setting, and is weighed by
// Laplace's estimate of its evidence. Periods are proposed by the periodogram of what the best
// structure so far fails to predict. A search takes one or two thousand Kalman filters.
package series

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/models/formula"
)

// A search needs FewestData at distinct positions, and takes at most MostData.
const (
	FewestData = 20
	MostData   = 50_000
)

// Data are a series with Gaussian noise.
type Data struct {
	// X holds the positions, in any order. A value may be NaN.
	X, Values []float64
	// Sigma holds the noise level of each value, or is nil if that is to be learnt.
	Sigma []float64
	// Understated asks for an unknown factor on Sigma.
	Understated bool
}

// A Result is what a search found.
type Result struct {
	// Structures lists all that were weighed, the most probable first.
	Structures []*Structure
	// Spikes is set if the data have some that no cycle of the first structure can follow.
	Spikes *Spikes
}

// Best returns the most probable structure, or nil unless that has components.
func (r *Result) Best() *Structure {
	if len(r.Structures) == 0 || r.Structures[0].Nu != 0 {
		return nil
	}
	return r.Structures[0]
}

// Lead returns the logarithm of the odds of the best structure against the best that lacks what it
// adds: cycles if it has any, and else components.
func (r *Result) Lead() float64 {
	k := slices.IndexFunc(r.Structures, func(s *Structure) bool {
		return s.Nu != 0 || len(s.Cycles) == 0 && len(r.Structures[0].Cycles) > 0
	})
	if k < 0 {
		return 0
	}
	return r.Structures[0].LogOdds - r.Structures[k].LogOdds
}

// Rival returns a period other than the best structure's first that the data leave open, or 0.
func (r *Result) Rival() float64 {
	const margin = 3 // odds of 1 to 20
	best := r.Best()
	if best == nil || len(best.Cycles) == 0 {
		return 0
	}
	for _, s := range r.Structures[1:] {
		if len(s.Cycles) != len(best.Cycles) || s.LogOdds < best.LogOdds-margin {
			continue
		}
		if other := s.Cycles[0]; !slices.ContainsFunc(best.Cycles, other.isKin) {
			return other.Period
		}
	}
	return 0
}

// A Structure is one form of the model.
type Structure struct {
	// Log makes the response the exponential of the sum, and the noise proportional to it.
	Log bool
	// Nu, if set, leaves only the level and one Matérn field: what components must beat.
	Nu     float64
	Slope  bool
	Cycles []Cycle
	// Outliers lists the positions at which the noise is larger by an unknown factor.
	Outliers []float64
	// Floor, if set, is the least noise level: the data have less than the filter can resolve.
	Floor float64

	// Spec is the model, with a scalar for each setting. It reads the column x.
	Spec *formula.Spec
	// LogEvidence is ln P(data), with the choice of each period paid for. LogOdds adds the structure's prior.
	LogEvidence, LogOdds float64
	// Narrowing is by how much the evidence of Spec exceeds LogEvidence, since it knows the periods and the outliers.
	Narrowing float64

	// innovations are the data's errors of prediction at the mode of the settings.
	innovations []float64
}

// A Cycle is a component that repeats.
type Cycle struct {
	// Period is the median of a log-normal prior, and Width the sd of its logarithm.
	Period, Width float64
	// Harmonics is 0 for a damped oscillator.
	Harmonics int
	// Sharp says that it is made for spikes, so that its harmonics are expected to fall slowly.
	Sharp bool
}

// isKin reports two cycles of which one's period is a whole multiple of the other's.
func (c Cycle) isKin(other Cycle) bool {
	ratio := max(c.Period/other.Period, other.Period/c.Period)
	return math.Abs(math.Log(ratio/math.Round(ratio))) < max(c.Width, other.Width)
}

// Search weighs structures for the data. It finds none if those are too few or too many, all
// equal, or stated to be more precise than the filter can resolve.
func Search(ctx context.Context, data Data) (*Result, error) {
	s := newSearch(data)
	if s == nil {
		return &Result{}, nil
	}
	s.run(ctx)
	s.tried = slices.DeleteFunc(s.tried, func(t *Structure) bool { return math.IsInf(t.LogOdds, -1) })
	slices.SortStableFunc(s.tried, func(a, b *Structure) int { return -byOdds(a, b) })
	return &Result{Structures: s.tried, Spikes: s.spikes}, ctx.Err()
}

package selfcal

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// floors are the shares of each datum that are added to its noise, stage by stage.
var floors = []float64{1, 0.4, 0.15, 0.05, 0}

const (
	fewestStarts, mostStarts = 12, 48
	// Energies within sameEnergy count as equal. A mode that lies over rivalEnergy above the best has, unless it
	// is far wider, under a thousandth of its weight.
	sameEnergy, rivalEnergy = 0.5, 7
	// modeVectors sketch the metric at one point.
	modeVectors = 250
)

// A mode is where one start ends.
type mode struct {
	x      []float64
	energy float64
}

// search returns the best mode and its rivals, by rising energy. It reports whether two starts found the best.
func search(ctx context.Context, d *density, rng *rand.Rand) (modes []mode, confirmed bool, err error) {
	s := &slope{density: d, history: generic.NewLBFGS(len(d.free)), gradient: make([]float64, len(d.free))}
	for start := 0; start < fewestStarts || start < mostStarts && !confirmed; start++ {
		// The highest floor draws most starts to one mode, so some leave it out.
		m, err := s.anneal(ctx, floors[start%3:], rng)
		if err != nil {
			return nil, false, err
		}
		modes = append(modes, m)
		slices.SortStableFunc(modes, func(a, b mode) int { return cmp.Compare(a.energy, b.energy) })
		confirmed = start > 0 && modes[1].energy < modes[0].energy+sameEnergy
	}
	return d.rivals(modes), confirmed, nil
}

// rivals keeps, of modes by rising energy, those near the best that a ridge parts from each better one.
func (d *density) rivals(modes []mode) []mode {
	kept, middle := modes[:1:1], make([]float64, len(d.free))
	for _, m := range modes[1:] {
		isJoined := func(better mode) bool {
			dense.Add(middle, m.x, better.x)
			dense.Scale(middle, 0.5, middle)
			return d.Energy(middle) < m.energy+sameEnergy
		}
		if m.energy < modes[0].energy+rivalEnergy && !slices.ContainsFunc(kept, isJoined) {
			kept = append(kept, m)
		}
	}
	return kept
}

// anneal descends from a shrunk draw of the prior, under one floor after another.
func (s *slope) anneal(ctx context.Context, floors []float64, rng *rand.Rand) (mode, error) {
	const shrunk = 0.5
	m := mode{x: dense.Normal(make([]float64, len(s.free)), rng)}
	dense.Mul(m.x, m.x, s.free)
	dense.Scale(m.x, shrunk, m.x)
	for _, floor := range floors {
		descent := generic.Descent{Tolerance: 0.3, MaxIterations: 100}
		if floor == 0 {
			descent = generic.Descent{Tolerance: 0.05, MaxIterations: 300}
		}
		s.setFloor(floor)
		s.mass = sketchMetric(s.density, [][]float64{m.x}, modeVectors, rng).mass(1)
		s.history.Reset()
		outcome, err := descent.Minimise(ctx, s, m.x)
		if err != nil {
			return mode{}, err
		}
		m.energy = outcome.Energy
	}
	return m, nil
}

// A slope is the density as an objective, whose steps are those of L-BFGS.
type slope struct {
	*density
	mass     *mass
	history  *generic.LBFGS
	gradient []float64
}

func (s *slope) Rounding() float64 { return 0 }

func (s *slope) Propose(step []float64) generic.Proposal {
	s.Gradient(s.gradient)
	s.history.Record(s.point, s.gradient)
	s.history.Step(step, s.gradient, func(v []float64) {
		s.mass.Whiten(v, v)
		s.mass.Color(v, v)
	})
	descent := dense.Dot(step, s.gradient)
	return generic.Proposal{Slope: descent, Residual: math.Sqrt(math.Abs(descent))}
}

package prior

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
)

// A stateSpace is a Matérn field on distinct, rising sites of an open line.
type stateSpace struct {
	n, order int
	variance float64
	// steps returns the step into each site after the first, or the one step
	// that all sites of an even grid share.
	steps func() []step
}

func newStateSpace(sites grid.Domain, l law) *stateSpace {
	form := l.kernel.(kernel.Matern)
	s := &stateSpace{n: sites.Size(), order: form.Order, variance: l.variance}
	s.steps = sync.OnceValue(func() []step {
		distances := stepsOf(sites)
		steps := make([]step, len(distances))
		for i, distance := range distances {
			steps[i] = newStep(distance * form.Rate)
		}
		return steps
	})
	return s
}

// stepsOf returns the distance to each site of a line after the first, or the one that
// all share.
func stepsOf(sites grid.Domain) []float64 {
	// Only the rounding of the positions themselves may be evened out.
	n, slack := sites.Size(), 0.0
	if line, ok := sites.(grid.Scattered); ok {
		slack = min(4*epsilon*max(-line.X[0], line.X[n-1])/line.MeanStep(), 1e-9)
	}
	if even, ok := sites.Even(slack); ok {
		return []float64{even.DX}
	}
	distances := make([]float64, n-1)
	for i := range distances {
		distances[i] = sites.Lag(i+1, i)[2]
	}
	return distances
}

// A walk visits the steps of a line, and keeps G for as long as they are equal.
// G is not stored, because it would add a third to the memory of a fit's C.
type walk struct {
	order int
	steps []step
	last  step
	g     square
}

func (s *stateSpace) walk() walk { return walk{order: s.order, steps: s.steps()} }

// into returns the step that leads to site i.
func (w *walk) into(i int) step {
	if i == 0 {
		return step{kernel.FarStep, 0}
	}
	return w.steps[min(i, len(w.steps))-1]
}

func (w *walk) noise(t step) *square {
	if t != w.last {
		w.last, w.g = t, t.noise(w.order)
	}
	return &w.g
}

func (s *stateSpace) Draw(dst []float64, rng *rand.Rand) {
	w, sd := s.walk(), math.Sqrt(s.variance)
	var x state
	for i := range s.n {
		t := w.into(i)
		x = t.forward(x)
		g := w.noise(t)
		for k := range s.order {
			x = x.plus(rng.NormFloat64(), g.column(k))
		}
		dst[i] = sd * x.s0
	}
}

// multiply sets dst = Av. For j ≤ i, Aᵢⱼ is the first entry of Fᵢ⋯Fⱼ₊₁c, where c
// is the stationary covariance of the state with the field.
func (s *stateSpace) multiply(dst, v []float64) {
	w := s.walk()
	g := w.noise(w.into(0)).column(0)
	c := state{}.plus(s.variance*g.s0, g)
	var above, below state
	for i := s.n - 1; i >= 0; i-- {
		dst[i] = c.dot(above)
		above.s0 += v[i]
		above = w.into(i).backward(above)
	}
	for i := range s.n {
		below = w.into(i).forward(below).plus(v[i], c)
		dst[i] += below.s0
	}
}

func (s *stateSpace) Memory() int64 {
	return 8 * int64(s.n) * int64(linkSize(s.order)+rootSize(s.order))
}

func (s *stateSpace) NewConditional() Conditional {
	s.steps()
	return &smoother{
		stateSpace: s,
		links:      make([]float64, s.n*linkSize(s.order)),
		roots:      make([]float64, s.n*rootSize(s.order)),
	}
}

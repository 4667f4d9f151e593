package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// sufficient is the share of the promised fall that a step must deliver.
	sufficient = 1e-4
	// maxHalvings and maxDoublings bound a line search.
	maxHalvings  = 40
	maxDoublings = 10
	// maxLeap bounds a step in a scalar, in prior standard deviations beyond its
	// distance from the prior mean.
	maxLeap = 2
	// maxMismatch bounds the rise in energy that is put down to rounding in A⁻¹x.
	maxMismatch = 1e-3
)

// search moves At along the step until the energy falls, and reports whether it
// did. If not, At is unchanged.
func (s *Solver) search(decrement float64) bool {
	copy(s.base, s.At.Point)
	// Rounding in A⁻¹x makes G and its gradient disagree by up to this much.
	own := &s.systems[0]
	mismatch := math.Abs(dense.Dot(s.At.Value, own.xDual) - dense.Dot(s.At.Dual, own.X))
	start, slack := s.energy, s.slack+min(mismatch, maxMismatch)
	t := s.longestStep()
	for range maxHalvings {
		s.move(t)
		goal := start - sufficient*t*decrement + slack
		promise := start - t*(1-t/2)*decrement
		s.Evaluate(pixelwise.Gradient)
		if t == 1 && start-s.energy > 0.6*decrement+slack {
			s.extend()
			return true
		}
		s.correct(goal, promise+0.05*t*decrement+slack, stepHessianError)
		if s.energy <= goal {
			return true
		}
		t /= 2
	}
	copy(s.At.Point, s.base)
	return false
}

// longestStep returns the share of the step that keeps the scalars within reach
// and the diagonal of S positive.
func (s *Solver) longestStep() float64 {
	t := 1.0
	for k, e := range s.entries {
		prior, x, step := s.Model.Scalars[e.scalar], s.At.Global[e.index], s.step[k]
		switch {
		case e.column == 0:
			t = min(t, (maxLeap*prior.SD+math.Abs(x-prior.Mean))/math.Abs(step))
		case e.diagonal && step < 0:
			t = min(t, -0.9*x/step)
		}
	}
	return t
}

// move sets At to the base point plus t times the step.
func (s *Solver) move(t float64) {
	q, own := s.At, &s.systems[0]
	globals, locals := len(q.Global), len(q.Value)
	copy(q.Global, s.base)
	for k, e := range s.entries {
		q.Global[e.index] += t * s.step[k]
	}
	dense.AddScaled(q.Value, s.base[globals:globals+locals], t, own.X)
	dense.AddScaled(q.Dual, s.base[globals+locals:], t, own.xDual)
}

// extend doubles a step that did better than it promised, as Newton's method does
// on the steep side of an exponential, for as long as the energy falls.
func (s *Solver) extend() {
	t, lowest := generic.Rescale(1, s.energy, 2, maxDoublings, func(t float64) float64 {
		s.move(t)
		return s.Evaluate(pixelwise.Value)
	})
	s.move(t)
	s.energy = lowest
}

package prior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/kernel"
)

// The steps of a lone Matérn field, as [kernel.Matern.Step] defines them, in the
// compact form that its smoother needs.

// Lower orders use the leading entries, and leave the others zero. A state is a
// struct because the compiler keeps those in registers.
type (
	state  struct{ s0, s1, s2 float64 }
	square kernel.Square
)

func (s state) dot(t state) float64 { return s.s0*t.s0 + s.s1*t.s1 + s.s2*t.s2 }

// plus returns s + αt.
func (s state) plus(alpha float64, t state) state {
	return state{s.s0 + alpha*t.s0, s.s1 + alpha*t.s1, s.s2 + alpha*t.s2}
}

func (g *square) column(k int) state { return state{g[k][0], g[k][1], g[k][2]} }

// A step holds x and e⁻ˣ.
type step struct{ x, decay float64 }

func newStep(x float64) step {
	if x >= kernel.FarStep {
		return step{kernel.FarStep, 0}
	}
	return step{x, math.Exp(-x)}
}

// forward returns F s.
func (t step) forward(s state) state {
	return state{t.decay * (s.s0 + t.x*(s.s1+t.x/2*s.s2)), t.decay * (s.s1 + t.x*s.s2), t.decay * s.s2}
}

// backward returns Fᵀh.
func (t step) backward(h state) state {
	return state{t.decay * h.s0, t.decay * (h.s1 + t.x*h.s0), t.decay * (h.s2 + t.x*(h.s1+t.x/2*h.s0))}
}

// noise returns the columns of G for a field of unit variance.
func (t step) noise(order int) square { return square(kernel.MaternNoise(order, t.x, t.decay)) }

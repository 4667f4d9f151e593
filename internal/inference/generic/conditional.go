package generic

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A pinned is H with a few scalars φ, the pins, held fixed. Their places in a point hold
// standard normal numbers that nothing reads, so that all vectors keep their length.
type pinned struct {
	*hamiltonian
	pins []int
	phi  []float64
	// whole is the last point with φ in it, and idle what it held instead.
	whole, idle []float64
}

func (h *hamiltonian) pin(pins []int) *pinned {
	return &pinned{hamiltonian: h, pins: pins, whole: make([]float64, len(h.z)), idle: make([]float64, len(pins))}
}

func (p *pinned) Energy(x []float64) float64 {
	copy(p.whole, x)
	for j, k := range p.pins {
		p.whole[k], p.idle[j] = p.phi[j], x[k]
	}
	return p.hamiltonian.Energy(p.whole) + dense.Dot(p.idle, p.idle)/2
}

func (p *pinned) Gradient(dst []float64) {
	copy(dst, p.gradient)
	for j, k := range p.pins {
		dst[k] = p.idle[j]
	}
}

// hold tells a target that can save work by it which derivatives will not be read.
func (h *hamiltonian) hold(pins []int) {
	if holder, ok := h.target.(interface{ Hold(entries []int) }); ok {
		holder.Hold(pins)
	}
}

// take returns the pins of a point.
func (p *pinned) take(z []float64) (phi []float64) {
	for _, k := range p.pins {
		phi = append(phi, z[k])
	}
	return phi
}

// A conditional is the Gaussian that Laplace's method gives for all else at some φ.
type conditional struct {
	phi, centre []float64
	metric      dense.Matrix
	factor      *dense.Factor
	// energy is H at the centre, and halfLogDet is half ln det of the metric.
	energy, halfLogDet float64
}

func (p *pinned) newConditional() *conditional {
	n := len(p.z)
	return &conditional{centre: make([]float64, n), metric: dense.NewMatrix(n, n), factor: dense.NewFactor(n)}
}

// linearise gives c the metric at the last Energy.
func (p *pinned) linearise(c *conditional) bool {
	copy(c.metric.Data, p.Curvature().Data)
	for _, k := range p.pins {
		for i := range c.metric.Rows {
			c.metric.Row(i)[k], c.metric.Row(k)[i] = 0, 0
		}
		c.metric.Row(k)[k] = 1
	}
	shift, ok := factorise(c.factor, c.metric)
	for i := range c.metric.Rows {
		c.metric.Row(i)[i] += shift
	}
	c.halfLogDet = c.factor.LogDet() / 2
	return ok
}

// solve sets c by Gauss–Newton steps from a start. The result need not be exact, but
// must depend on nothing else. One step does where the rest is linear.
func (p *pinned) solve(c *conditional, phi, start []float64) bool {
	// A metric is kept once its step leaves less than this, in standard deviations.
	const nearEnough, maxSteps = 1.0, 20
	c.phi = append(c.phi[:0], phi...)
	p.phi = c.phi
	copy(c.centre, start)
	for _, k := range p.pins {
		c.centre[k] = 0
	}
	step, trial := make([]float64, len(start)), make([]float64, len(start))
	residual := func() float64 {
		p.Gradient(step)
		c.factor.Whiten(step, step)
		return dense.Norm(step)
	}
	descend := func() bool {
		length := residual()
		c.factor.Color(step, step)
		dense.Scale(step, -1, step)
		energy, ok := backtrack(p, trial, c.centre, step, c.energy+p.Rounding()+1e-13*math.Abs(c.energy), -length*length)
		if ok {
			c.energy = energy
			copy(c.centre, trial)
		}
		return ok
	}
	c.energy = p.Energy(c.centre)
	for range maxSteps {
		if !float.Finite(c.energy) || !p.linearise(c) {
			return false
		}
		if !descend() {
			break
		}
		if left := residual(); left < nearEnough {
			if left > rough {
				descend()
			}
			break
		}
	}
	return true
}

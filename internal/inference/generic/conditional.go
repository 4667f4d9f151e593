package generic

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// maxPins is as many as a proposal that ignores the chain's place can move at once.
const maxPins = 6

// choosePins adds to some pins the scalars that separate the modes, and then, one by one, the scalar
// along which the posterior of those that are still free bends or narrows the most.
func (h *hamiltonian) choosePins(pins []int, modes []*mode) []int {
	n, best, candidates := len(h.z), modes[0], scalars(h.model)
	if candidates == 0 {
		return pins
	}
	variance := make([]float64, n)
	best.factor.InverseDiag(variance)
	for _, m := range modes[1:] {
		const apart = 2 // standard deviations
		distances := make([]float64, n)
		for k := range distances {
			distances[k] = math.Abs(m.z[k]-best.z[k]) / math.Sqrt(variance[k])
		}
		k := floats.MaxIdx(distances[:candidates])
		if !slices.ContainsFunc(pins, func(j int) bool { return j == k || distances[j] > apart }) && len(pins) < maxPins {
			pins = append(pins, k)
		}
	}
	// A move of the pins costs about n gradients, and a trajectory in proportion to the bend.
	const leastFurther = 0.4
	least := max(2, math.Sqrt(float64(n))/4)
	if len(pins) > 0 {
		least = leastFurther
	}
	for len(pins) < min(maxPins, candidates) {
		p := h.pin(pins)
		p.phi = p.take(best.z)
		c := p.newConditional()
		p.Energy(best.z)
		if !p.linearise(c) {
			break
		}
		bends := make([]float64, candidates)
		for k := range bends {
			if !slices.Contains(pins, k) {
				bends[k] = p.bend(c.factor, best.z, k)
			}
		}
		k := floats.MaxIdx(bends)
		if !(bends[k] > least) {
			break
		}
		// Once there are pins, one more costs less than the steps that it saves.
		pins, least = append(pins, k), leastFurther
	}
	return pins
}

// bend estimates by how much, in the Frobenius norm and relative to itself, the Hessian
// changes along a step of one standard deviation in z[k] and all that is tied to it.
func (p *pinned) bend(factor *dense.Factor, z []float64, k int) float64 {
	const small = 1e-3
	n := len(z)
	along, across, point, gradient, total := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	along[k] = 1
	factor.Solve([][]float64{along}, [][]float64{along})
	dense.Scale(along, 1/math.Sqrt(along[k]), along)
	factor.Color(across, dense.Normal(across, rand.New(rand.NewPCG(1, 1))))
	for _, corner := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		dense.AddScaled(point, z, corner[0], along)
		dense.Axpy(point, corner[1]*small, across)
		if !float.Finite(p.Energy(point)) {
			return math.Inf(1)
		}
		p.Gradient(gradient)
		dense.Axpy(total, corner[0]*corner[1], gradient)
	}
	factor.Whiten(total, total)
	return dense.Norm(total) / (4 * small)
}

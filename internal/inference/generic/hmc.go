package generic

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Density is −ln of a density, with its gradient at the point of the last call of Energy.
type Density interface {
	Energy(z []float64) float64
	Gradient(dst []float64)
}

// A Mass is a mass matrix LLᵀ, known through products. A *dense.Factor is one.
type Mass interface {
	// Color sets dst = L⁻ᵀx, and Whiten sets dst = L⁻¹x.
	Color(dst, x []float64)
	Whiten(dst, x []float64)
}

// An hmc makes Hamiltonian transitions. It works with the velocity v
// and the whitened momentum u, for which the kinetic energy is ½|u|².
type hmc struct {
	target Density
	rng    *rand.Rand

	mass Mass
	// step is the usual step size, and duration the longest trajectory.
	step, duration float64
	// trim shortens the longest trajectories by that share.
	trim float64

	// The state, with its energy and the gradient of that.
	z, gradient []float64
	energy      float64
	// The same at the tip of a trajectory, with the way there in whitened units.
	tip, tipGradient, travelled []float64
	tipEnergy                   float64
	u, force, velocity          []float64
}

// maxLeapfrogs bounds the cost of a sweep.
const maxLeapfrogs = 500

func newHMC(target Density, n int, rng *rand.Rand) *hmc {
	vector := func() []float64 { return make([]float64, n) }
	return &hmc{
		target: target, rng: rng, mass: unit{}, step: 0.5, duration: math.Pi,
		z: vector(), gradient: vector(), tip: vector(), tipGradient: vector(), travelled: vector(),
		u: vector(), force: vector(), velocity: vector(),
	}
}

// evaluate finds the energy and its gradient at a new z.
func (h *hmc) evaluate() {
	h.energy = h.target.Energy(h.z)
	h.target.Gradient(h.gradient)
}

// launch starts a trajectory, and returns its total energy.
func (h *hmc) launch() float64 {
	copy(h.tip, h.z)
	h.mass.Whiten(h.force, h.gradient)
	dense.Normal(h.u, h.rng)
	return h.energy + dense.Dot(h.u, h.u)/2
}

// leapfrog advances the tip, and returns its total energy.
func (h *hmc) leapfrog(step float64) float64 {
	dense.Axpy(h.u, -step/2, h.force)
	dense.Axpy(h.travelled, step, h.u)
	h.mass.Color(h.velocity, h.u)
	dense.Axpy(h.tip, step, h.velocity)
	h.tipEnergy = h.target.Energy(h.tip)
	h.target.Gradient(h.tipGradient)
	h.mass.Whiten(h.force, h.tipGradient)
	dense.Axpy(h.u, -step/2, h.force)
	return h.tipEnergy + dense.Dot(h.u, h.u)/2
}

// decide moves to the tip with Metropolis's probability, which it returns.
func (h *hmc) decide(gained float64) (probability float64) {
	probability, accepted := chains.Accept(h.rng, gained)
	if accepted {
		h.accept()
	}
	return probability
}

func (h *hmc) accept() {
	h.z, h.tip = h.tip, h.z
	h.gradient, h.tipGradient = h.tipGradient, h.gradient
	h.energy = h.tipEnergy
}

// sweep makes an exact transition. The step size and the duration are drawn
// anew, whatever the state: that breaks resonances, and the occasional small
// step frees a chain from a narrow place.
func (h *hmc) sweep() (diverged bool) {
	const shortest, stepSpread = 0.2, 0.3
	step := h.step * math.Exp(-stepSpread*h.rng.ExpFloat64())
	duration := h.duration * (shortest + (1-h.trim-shortest)*h.rng.Float64())
	start, gained := h.launch(), 0.0
	for range int(min(math.Ceil(duration/step), maxLeapfrogs)) {
		gained = h.leapfrog(step) - start
		if !(gained < chains.Divergence) {
			return true
		}
	}
	h.decide(gained)
	return false
}

// explore follows a trajectory until it turns back toward its start. That is
// not reversible, and serves only for tuning.
func (h *hmc) explore() (accepted, elapsed float64) {
	clear(h.travelled)
	start, gained := h.launch(), 0.0
	for range maxLeapfrogs {
		gained = h.leapfrog(h.step) - start
		elapsed += h.step
		if !(gained < chains.Divergence) || dense.Dot(h.travelled, h.u) < 0 {
			break
		}
	}
	return h.decide(gained), elapsed
}

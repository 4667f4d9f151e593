package generic

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Surface is −ln of a density of z, which is standard normal under the prior.
// Its methods refer to the point of the last call of Energy.
type Surface interface {
	Objective
	Potential
	// Curvature returns the Hessian, or a positive definite matrix near it.
	Curvature() dense.Matrix
}

// NewChain returns a Hamiltonian chain of z in so many dimensions, for a run whose
// first length is draws. It starts from the prior.
func NewChain(surface Surface, dim, draws int, rng *rand.Rand) chains.Chain {
	c := newChain(surface, dim, draws, rng)
	c.begin = func(ctx context.Context) { approach.Minimise(ctx, surface, dense.Normal(c.z, rng)) }
	c.adapt = c.followCurvature(surface)
	return c
}

// NewFixedMassChain is like [NewChain], but holds no matrix. start fills z with a point near
// the posterior and returns the mass, which stays as it is, or nil if ctx is done. The step is tuned to the acceptance.
func NewFixedMassChain(p Potential, dim, draws int, acceptance float64, rng *rand.Rand, start func(ctx context.Context, z []float64) Mass) chains.Chain {
	c := newChain(p, dim, draws, rng)
	c.acceptance = acceptance
	c.begin = func(ctx context.Context) {
		if mass := start(ctx, c.z); mass != nil {
			c.mass = mass
		}
	}
	return c
}

// A chain shares its workspace with the others, and keeps only its own state.
type chain struct {
	*hmc
	values func(dst []float64, rng *rand.Rand)
	// begin sets z. adapt, if set, is called at the start and in the first half of the
	// warm-up, and jump, an exact move of another kind, after every trajectory.
	begin func(ctx context.Context)
	adapt func(sweep int)
	jump  func()
	// sweeps counts those after the warm-up, and planned is the length of the run so far.
	sweeps, planned int
	acceptance      float64
}

// A Potential is a density whose points stand for values.
type Potential interface {
	Density
	// Values fills a whole vector of the model's values, at the point of the last call of Energy.
	Values(dst []float64, rng *rand.Rand)
}

func newChain(target Potential, dim, draws int, rng *rand.Rand) *chain {
	return &chain{hmc: newHMC(target, dim, rng), values: target.Values, planned: draws, acceptance: RidgeAcceptance}
}

// approach brings a draw from the prior near enough to the posterior for its
// curvature to mean something, and leaves the chains apart.
var approach = Descent{Tolerance: 2, MaxIterations: 100}

const (
	// RidgeAcceptance is higher than is best for a Gaussian, as the curvature varies along a ridge.
	RidgeAcceptance = 0.85
	// massUpdate is the number of sweeps between changes of the mass matrix.
	massUpdate = 10
	// caution shortens the step each time that the run is doubled. The usual
	// cause of that is a narrow part of a ridge, which the warm-up did not meet.
	caution = 0.7
)

// followCurvature returns an adaptation that makes the mass matrix the mean curvature.
func (c *chain) followCurvature(surface Surface) func(sweep int) {
	mean, factor := dense.NewMatrix(len(c.z), len(c.z)), dense.NewFactor(len(c.z))
	return func(sweep int) {
		surface.Energy(c.z)
		share := 2 / float64(sweep+2) // later draws count for more
		dense.Scale(mean.Data, 1-share, mean.Data)
		dense.Axpy(mean.Data, share, surface.Curvature().Data)
		if sweep%massUpdate == 0 {
			c.mass = unit{}
			if _, ok := factorise(factor, mean); ok {
				c.mass = factor
			}
		}
	}
}

// Warm spends the first half of the sweeps on the mass matrix. The second half measures
// how long trajectories run before they turn back. The step size is tuned throughout.
func (c *chain) Warm(ctx context.Context, sweeps int) {
	c.begin(ctx)
	c.evaluate()
	if c.adapt != nil && ctx.Err() == nil {
		c.adapt(0)
	}
	var turns, logSteps, measured float64
	for t := 0; t < sweeps && ctx.Err() == nil; t++ {
		early := 2*t < sweeps
		accepted, elapsed := c.explore()
		// Robbins–Monro steps, which start anew once the mass is fixed. Their gain falls as
		// 1/√age, which gives more effective draws after so short a warm-up than 1/age.
		age := t % ((sweeps + 1) / 2)
		c.step *= math.Exp(2 * (accepted - c.acceptance) / math.Sqrt(float64(age+4)))
		if !early {
			turns, logSteps, measured = turns+elapsed, logSteps+math.Log(c.step), measured+1
		} else if c.adapt != nil {
			c.adapt(t + 1)
		}
		if c.jump != nil {
			c.jump()
		}
	}
	if measured > 0 {
		c.step, c.duration = math.Exp(logSteps/measured), turns/measured
	}
}

func (c *chain) Next(values []float64) (diverged bool) {
	c.sweeps++
	if c.sweeps > c.planned {
		c.planned *= 2
		c.step, c.trim = c.step*caution, 0
	}
	diverged = c.sweep()
	if c.jump != nil {
		c.jump()
	}
	c.target.Energy(c.z)
	c.values(values, c.rng)
	return diverged
}

package unknownmatrix

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A sampler runs Hamiltonian Monte Carlo on the marginal of z, and completes
// each draw with an exact one of r.
type sampler struct {
	marginal *newton
	runner   *chains.Runner
	draws    int
}

func newSampler(f *frame, data []float64, settings chains.Settings) *sampler {
	return &sampler{newNewton(f, data, true), chains.NewRunner(f.Layout(), settings), settings.Draws}
}

func (s *sampler) solve(ctx context.Context, rng *rand.Rand) (models.Result, error) {
	return s.runner.Run(ctx, rng, func(_ int, rng *rand.Rand) chains.Chain {
		return &chain{marginal: s.marginal, hmc: newHMC(s.marginal.collapsed, rng), planned: s.draws}
	})
}

// A chain shares its workspace with the others, and keeps only its own state.
type chain struct {
	marginal *newton
	*hmc
	// sweeps counts those after the warm-up, and planned is the length of the run so far.
	sweeps, planned int
}

// approach brings a draw from the prior near enough to the posterior for its
// curvature to mean something, and leaves the chains apart.
var approach = descent{tolerance: 2, maxIterations: 100}

const (
	// acceptance is higher than is best for a Gaussian, as the curvature varies along a ridge.
	acceptance = 0.85
	// massUpdate is the number of sweeps between changes of the mass matrix.
	massUpdate = 10
	// caution shortens the step each time that the run is doubled. The usual
	// cause of that is a narrow part of a ridge, which the warm-up did not meet.
	caution = 0.7
)

// Warm spends the first half of the sweeps on the mass matrix, which becomes the
// mean Gauss–Newton curvature. The second half measures how long trajectories
// run before they turn back. The step size is tuned throughout.
func (c *chain) Warm(ctx context.Context, sweeps int) {
	m := c.marginal
	if _, err := approach.minimise(ctx, m, white(c.z, c.rng), m.rounding()); err != nil {
		return
	}
	c.settle()
	mass := dense.NewMatrix(m.modes, m.modes)
	copy(mass.Data, m.gaussNewton().Data)
	c.setMass(mass)
	var turns, logSteps, measured float64
	for t := 0; t < sweeps && ctx.Err() == nil; t++ {
		early := 2*t < sweeps
		accepted, elapsed := c.explore()
		// Robbins–Monro steps, which start anew once the mass is fixed.
		age := t % ((sweeps + 1) / 2)
		c.step *= math.Exp(2 * (accepted - acceptance) / math.Sqrt(float64(age+4)))
		if !early {
			turns, logSteps, measured = turns+elapsed, logSteps+math.Log(c.step), measured+1
			continue
		}
		m.energy(c.z)
		share := 2 / float64(t+2) // later draws count for more
		dense.Scale(mass.Data, 1-share, mass.Data)
		dense.Axpy(mass.Data, share, m.gaussNewton().Data)
		if t%massUpdate == massUpdate-1 {
			c.setMass(mass)
		}
	}
	if measured > 0 {
		c.step, c.duration = math.Exp(logSteps/measured), turns/measured
	}
}

func (c *chain) Next(values []float64) (diverged bool) {
	if c.sweeps++; c.sweeps > c.planned {
		c.planned *= 2
		c.step *= caution
	}
	diverged = c.sweep()
	m := c.marginal
	m.energy(c.z)
	m.restore(values, m.drawMatrix(c.rng), m.a)
	return diverged
}

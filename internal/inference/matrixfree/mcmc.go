package matrixfree

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// MCMCFitter samples the posterior of a model that [Applies] by Hamiltonian chains, with
// the preconditioner as their mass matrix. Each descends from its own draw of the
// prior, so chains that find different modes disagree. The settings must be valid.
func MCMCFitter(model models.Differentiable, settings chains.Settings) models.Fitter {
	return &sampler{newHamiltonian(model), chains.NewRunner(model.Layout(), settings), settings.Draws, nil}
}

type sampler struct {
	*hamiltonian
	runner *chains.Runner
	draws  int
	// point is that of the last call of Energy.
	point []float64
}

// approach ends within a standard deviation of a mode.
var approach = generic.Descent{Tolerance: 1, MaxIterations: 100}

func (s *sampler) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	s.bind(ctx, data)
	result, err := s.runner.Run(ctx, rng, func(_ int, rng *rand.Rand) chains.Chain {
		return generic.NewGuidedChain(s, len(s.z), s.draws, rng, func(ctx context.Context, z []float64) generic.Mass {
			s.p = nil
			dense.Normal(s.z, rng)
			if _, err := s.minimise(approach); err != nil {
				return nil
			}
			mass := s.precondition(ctx, s.scalars, blockSize(len(z)))
			// A draw that has not converged is still a place to start.
			step, _ := s.draw(ctx, mass, rng)
			ceiling := s.Energy(s.z) + float64(len(z))
			for size := 1.0; size > 1e-6; size /= 2 {
				if dense.AddScaled(z, s.z, size, step); s.Energy(z) < ceiling {
					break
				}
			}
			return mass
		})
	})
	result.Counts.CGIterations = s.steps
	return result, err
}

func (s *sampler) Energy(z []float64) float64 {
	s.point = z
	return s.hamiltonian.Energy(z)
}

func (s *sampler) Gradient(dst []float64)             { copy(dst, s.gradient) }
func (s *sampler) Values(dst []float64, _ *rand.Rand) { values(dst, s.model, s.target, s.point) }

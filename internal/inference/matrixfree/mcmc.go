package matrixfree

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// MCMCFitter samples the posterior of a model with a metric by Hamiltonian chains, with
// the preconditioner as their mass matrix. Each descends from its own draw of the
// prior, so chains that find different modes disagree. The settings must be valid.
func MCMCFitter(model models.Differentiable, settings chains.Settings) models.Fitter {
	start := Settings{Tolerance: 1, MaxIterations: 100} // ends within a standard deviation of a mode
	s := &sampler{fitter: &fitter{hamiltonian: newHamiltonian(model), Settings: start}, runner: chains.NewRunner(model.Layout(), settings), draws: settings.Draws}
	s.Shift = len(s.settings) > 0
	return s
}

type sampler struct {
	*fitter
	runner *chains.Runner
	draws  int
	// point is that of the last call of Energy.
	point []float64
}

func (s *sampler) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	s.bind(ctx, data)
	s.data = data
	result, err := s.runner.Run(ctx, rng, func(_ int, rng *rand.Rand) chains.Chain {
		return generic.NewFixedMassChain(s, len(s.z), s.draws, generic.RidgeAcceptance, rng, func(ctx context.Context, z []float64) generic.Mass {
			s.p = nil
			dense.Normal(s.z, rng)
			if s.Shift {
				s.locate(rng.Uint64()) // wherever that ends is a place to start
				clear(s.source)
			} else {
				s.minimise(generic.Descent{Tolerance: s.Tolerance, MaxIterations: s.MaxIterations})
			}
			if ctx.Err() != nil {
				return nil
			}
			mass := s.precondition(ctx, s.scalars, blockSize(len(z)))
			// A draw that has not converged is still a place to start.
			step, _ := s.draw(ctx, mass, rng)
			generic.Scatter(z, s, s.z, step)
			return mass
		})
	})
	result.Counts.CGIterations = s.steps
	if err == nil && result.Status.OK() {
		if name := generic.Sharp(s.model); name != "" {
			result.Status, result.Detail = models.Untrusted, "the model is too large for a scan of "+name+", which may have many modes; narrow its prior"
		}
	}
	return result, err
}

func (s *sampler) Energy(z []float64) float64 {
	s.point = z
	return s.hamiltonian.Energy(z)
}

func (s *sampler) Gradient(dst []float64)             { copy(dst, s.gradient) }
func (s *sampler) Values(dst []float64, _ *rand.Rand) { values(dst, s.model, s.target, s.point) }

package generic

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/models"
)

// MCMCFitter samples the posterior by Hamiltonian chains that start from draws of
// the prior. The settings must be valid.
func MCMCFitter(model models.Differentiable, settings chains.Settings) models.Fitter {
	return &sampler{newHamiltonian(model), chains.NewRunner(model.Layout(), settings), settings.Draws}
}

type sampler struct {
	*hamiltonian
	runner *chains.Runner
	draws  int
}

func (s *sampler) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	s.target.Bind(data)
	return s.runner.Run(ctx, rng, func(_ int, rng *rand.Rand) chains.Chain {
		s.lbfgs.Reset()
		return NewChain(s, len(s.z), s.draws, rng)
	})
}

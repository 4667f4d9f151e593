package unknownmatrix

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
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
		return generic.NewChain(s.marginal, s.marginal.modes, s.draws, rng)
	})
}

// Curvature is the Gauss–Newton matrix.
func (n *newton) Curvature() dense.Matrix { return n.gaussNewton() }

// Values completes the field with a draw of r.
func (n *newton) Values(dst []float64, rng *rand.Rand) { n.restore(dst, n.drawMatrix(rng), n.a) }

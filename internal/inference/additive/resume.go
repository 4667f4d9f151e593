package additive

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/models"
)

// A Resumable posterior knows its settings well enough to spare another fit their search.
type Resumable interface {
	// Resume returns an estimator for the same model and data, with further pixels that lack data.
	// Its error bars hold only at those.
	Resume() models.Estimator
}

func (m *mixture) Resume() models.Estimator {
	return resumed{cloud: m.cloud, nodes: m.nodes, pixels: len(m.problem.X)}
}

type resumed struct {
	model  *compiled.Additive
	cloud  *cloud
	nodes  [][]float64
	pixels int
}

func (r resumed) Prepare(model models.Model) (_ models.Fitter, err error) {
	r.model, err = compiled.StructureOf(model).Additive()
	return r, err
}

func (r resumed) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	p := NewProblem(r.model, data)
	p.firstWanted = r.pixels
	mixture, err := p.newPosterior(ctx, r.cloud, r.nodes, rng)
	if err != nil {
		return models.Result{}, err
	}
	return models.Result{Status: models.Converged, Energy: -r.cloud.logEvidence, Posterior: mixture}, nil
}

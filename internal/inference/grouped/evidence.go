package grouped

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// An evidenceFitter stops at the mode of what is held.
type evidenceFitter struct{ *hyperFitter }

// NewEvidence returns a fitter whose energy estimates −ln P(d) at a fraction of the cost of a fit: by
// Laplace's method in the [Settings], and by the objective in all else. It gives no marginals.
func NewEvidence(m *pixelwise.Indexed, objective newton.Objective, limits newton.Limits) (models.Fitter, error) {
	g := holding(m, Settings(m))
	g.objective = objective
	w, err := g.NewWorkspace(make([]float64, g.Held()))
	if err != nil {
		return nil, err
	}
	return evidenceFitter{newHyperFitter(g, w, limits)}, nil
}

func (f evidenceFitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	f.data, f.counts = data, models.Counts{}
	seeds, outcome, err := f.findModes(ctx)
	result := outcome.Result(f.counts)
	if err != nil || len(seeds) == 0 {
		return result, err
	}
	if k := f.model.Held(); k > 0 {
		logVolume, _ := mat.LogDet(mat.NewDense(k, k, slices.Concat(seeds[0].Axes...)))
		result.Energy -= logVolume + float64(k)*math.Log(2*math.Pi)/2
	}
	result.Posterior = f
	return result, nil
}

// Marginal implements [models.Posterior].
func (evidenceFitter) Marginal(string, int) models.Marginal { return nil }

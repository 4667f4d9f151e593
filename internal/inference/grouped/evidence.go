package grouped

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// An evidenceFitter stops at the mode of what is held.
type evidenceFitter struct{ *hyperFitter }

// NewEvidence returns a fitter whose energy estimates −ln P(d) at a fraction of the cost of a fit: by
// Laplace's method in the [Settings] and a few gains, and by the objective in all else. It gives no marginals.
func NewEvidence(m *pixelwise.Indexed, objective newton.Objective, limits newton.Limits) (models.Fitter, error) {
	g := holding(m, withGains(m, Settings(m)))
	g.objective = objective
	w, err := g.NewWorkspace(make([]float64, g.Held()))
	if err != nil {
		return nil, err
	}
	return evidenceFitter{newHyperFitter(g, w, limits)}, nil
}

// withGains adds to some scalars the members of a small group that multiplies the first field.
// Given those a fit takes a step or two, where along their curved ridge it takes dozens.
func withGains(m *pixelwise.Indexed, scalars []int) []int {
	const mostMembers = 3
	centre, err := holding(m, scalars).At(make([]float64, len(scalars)))
	if err != nil || m.Fields == 0 {
		return scalars
	}
	for s, slot := range m.Slots {
		members := slices.Compact(slices.Sorted(slices.Values(slot)))
		if len(members) > 1 && len(members) <= mostMembers && multiplies(centre.Model, m.Fields+s) {
			return slices.Concat(scalars, members)
		}
	}
	return scalars
}

// multiplies reports whether the response is linear in the first field, with a slope that another plane changes.
func multiplies(m *pixelwise.Model, plane int) bool {
	response := func(field, other float64) float64 {
		at, out := pixelwise.Planes(len(m.Fields), m.Pixels()), pixelwise.Planes(len(m.Likelihood.Responses()), m.Pixels())
		dense.Affine(at[0], 0, at[0], field*math.Sqrt(m.Prior.Variance(0)))
		dense.Affine(at[plane], 0, at[plane], other*math.Sqrt(m.Prior.Variance(plane)))
		m.Likelihood.Respond(out, nil, at)
		return dense.Sum(out[0])
	}
	slope := response(1, 0) - response(0, 0)
	differs := func(other float64) bool { return math.Abs(other-slope) > 1e-6*math.Abs(slope) }
	return !differs(response(2, 0)-response(1, 0)) && differs(response(1, 1)-response(0, 1))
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

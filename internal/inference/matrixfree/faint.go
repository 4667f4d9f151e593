package matrixfree

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// The data bound the flux of a faint source from above, and only its prior does from below. A Gaussian in z
// has neither side right: under a log-normal prior its sd can be six times too large. But the response is
// linear in a flux, so the other unknowns follow it along a straight ridge, and H there gives its marginal.
// So it does for the position of such a source, whose few photons can make the Fisher metric a quarter off.

// A shining model has point sources.
type shining interface {
	// FluxesOf names the fluxes of the sources that a quantity describes, or returns "".
	FluxesOf(quantity string) string
	// Quantile returns value k as a function of z[k].
	Quantile(k int) func(z float64) float64
}

// ofSources returns the marginals of the fluxes or the offsets of point sources, and nil for any other quantity.
func (f *fitter) ofSources(q models.Quantity, offset int) []models.Marginal {
	model, ok := ability.As[shining](f.model)
	if !ok || !f.Shift || model.FluxesOf(q.Name) == "" {
		return nil
	}
	if marginals, known := f.better[q.Name]; known {
		return marginals
	}
	marginals := make([]models.Marginal, q.Size)
	_, fluxes, _ := f.model.Layout().Find(model.FluxesOf(q.Name))
	for i := range marginals {
		const bright = 10 // the ratio of a flux to its sd from which the Gaussian will do
		if math.Abs(f.centre[fluxes+i]) < bright*math.Sqrt(f.variance[fluxes+i]) {
			marginals[i] = f.alongRidge(offset+i, model.Quantile(offset+i))
		}
		if marginals[i] == nil {
			marginals[i] = f.expanded(q.Name, offset+i)
		}
	}
	f.better[q.Name] = marginals
	return marginals
}

// A ridged marginal stands beside the one that the Gaussian gives it.
type ridged struct {
	models.Marginal
	gaussian models.Marginal
}

// alongRidge returns the marginal of own(z[k]), or nil if a solve fails.
func (f *fitter) alongRidge(k int, own func(z float64) float64) models.Marginal {
	const (
		// The points lie so many sds apart. They end where H has risen that far, or at the prior's end.
		spacing, mostRise, widest = 0.2, 12, 8
		// blur is the sd of the bump on each point, in steps: just enough to leave no ripples.
		blur = 0.55
	)
	centre := f.z[k]
	slope := (own(centre+nudge) - own(centre-nudge)) / (2 * nudge)
	defer f.Energy(f.z)
	f.Energy(f.z)
	z := make([]float64, len(f.z))
	z[k] = 1
	column, err := f.solveClosely(f.ctx, f.p, z)
	if err != nil {
		return nil
	}
	column = slices.Clone(column)
	sd := math.Sqrt(column[k])
	var parts []distuv.Normal
	var weights []float64
	step, lowest := spacing*min(sd, 0.5), math.Inf(1)
	for _, way := range []float64{1, -1} {
		for at := centre + way*step/2; math.Abs(at) < widest; at += way * step {
			dense.AddScaled(z, f.z, (own(at)-own(centre))/slope/column[k], column)
			z[k] = at
			// The linear term on this unknown stands for the skew that is found here in full.
			energy := f.Energy(z) - f.source[k]*at
			if !(energy < lowest+mostRise) {
				break
			}
			lowest = min(lowest, energy)
			parts, weights = append(parts, distuv.Normal{Mu: at, Sigma: blur * step}), append(weights, energy)
		}
	}
	if parts == nil {
		return nil
	}
	for i, energy := range weights {
		weights[i] = math.Exp(lowest - energy)
	}
	dense.Scale(weights, 1/floats.Sum(weights), weights)
	return ridged{posterior.Linked(weights, parts, own), posterior.Bent(own, centre+f.shift[k], sd)}
}

// rankSources gives what a draw says of a faint source the rank in its marginal that it has in the Gaussian.
func (f *fitter) rankSources(values []float64) {
	offset, changed := 0, false
	for _, q := range f.model.Layout() {
		for i, marginal := range f.ofSources(q, offset) {
			if m, ok := marginal.(ridged); ok {
				values[offset+i], changed = m.Quantile(m.gaussian.CDF(values[offset+i])), true
			}
		}
		offset += q.Size
	}
	if changed {
		f.model.Derive(values)
	}
}

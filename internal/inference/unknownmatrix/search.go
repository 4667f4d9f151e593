package unknownmatrix

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// roughly finds a mode well enough to start from.
var roughly = generic.Descent{Tolerance: 0.05, MaxIterations: 100}

// maxPixelsSearched is the size beyond which a start for each pixel costs more
// than sampling the exact posterior would.
const maxPixelsSearched = 6

// solve descends from the highest mode of the marginal of z. G can have several
// minima where that has one, above all for r̄ near 0, so a small model also
// tries the other starts.
func (g *gibbs) solve(ctx context.Context, rng *rand.Rand) (models.Result, error) {
	g.reset()
	if _, err := g.marginal.lowest(ctx, roughly, g.q.mode); err != nil {
		return models.Result{}, err
	}
	o, err := g.descend(ctx, g.descent)
	if err == nil && o.Status.OK() && g.q.pixels <= maxPixelsSearched {
		o, err = g.search(ctx, o)
	}
	if err != nil {
		return models.Result{}, err
	}
	result := resultOf(o, g.q.data)
	result.Counts = models.Counts{Factorisations: g.factorisations, CGIterations: g.regression.iterations}
	if o.Status != models.Overflow {
		result.Posterior = newPosterior(g.q, g.responses(rng))
		result.Warning = g.marginal.warning()
	}
	return result, nil
}

// search looks for a lower minimum than the one at hand, and leaves q at the lowest.
func (g *gibbs) search(ctx context.Context, first generic.Outcome) (generic.Outcome, error) {
	q, quiet := g.q, g.descent
	search := modes.Search[*minimum]{Most: 1}
	// In prior standard deviations: a descent that comes this near is bound for that minimum.
	search.Distance = func(m *minimum) float64 { return floats.Distance(q.mode, m.at[:q.modes], 2) }
	quiet.Stage, quiet.Futile = "", func([]float64) bool { return search.Known() }
	keep := func(o generic.Outcome) {
		search.Add(&minimum{o, slices.Clone(q.field), slices.Clone(g.regression.deviation.Data)}, true)
	}
	search.Descend = func(ctx context.Context, _ []float64) {
		if o, _ := g.descend(ctx, quiet); o.Status.OK() {
			keep(o)
		}
	}
	keep(first)
	for pixel := range q.pixels {
		q.start(q.mode, 1+pixel)
		search.Try(ctx, q.mode)
	}
	best := search.Best()
	copy(g.lastGood, best.regression)
	g.Energy(best.at)
	return best.Outcome, ctx.Err()
}

// descend starts from q's mode, with the width of the marginal there halved for
// as long as that lowers G.
func (g *gibbs) descend(ctx context.Context, d generic.Descent) (generic.Outcome, error) {
	q := g.q
	// A descent from a plane of symmetry would stay in it, and could end on a saddle.
	const nudge = 0.01
	for k := range q.mode {
		q.mode[k] += nudge * math.Sin(float64(k+1))
	}
	q.setSpread(g.factorMarginal())
	copy(g.field, q.field)
	_, spread := q.splitField(g.field)
	g.tolerance = loosestRegression
	widest := slices.Clone(spread.Data)
	size, _ := generic.Rescale(1, g.Energy(g.field), 0.5, generic.MaxHalvings, func(size float64) float64 {
		dense.Scale(spread.Data, size, widest)
		return g.Energy(g.field)
	})
	dense.Scale(spread.Data, size, widest)
	g.history.Reset()
	return d.Minimise(ctx, g, g.field)
}

// Rounding bounds the error of G. The largest terms that cancel in it are about
// |d̃| for each entry of r.
func (g *gibbs) Rounding() float64 {
	return 4 * float.Epsilon * float64(g.q.rows*g.q.pixels) * (1 + dense.Norm(g.q.data))
}

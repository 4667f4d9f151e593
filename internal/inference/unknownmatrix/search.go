package unknownmatrix

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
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
	}
	return result, nil
}

// sameBasin is the distance from a known minimum, in prior standard deviations,
// within which a descent is taken to be bound for it.
const sameBasin = 0.5

// search looks for a lower minimum than the one at hand, and leaves q at the lowest.
func (g *gibbs) search(ctx context.Context, best generic.Outcome) (generic.Outcome, error) {
	q := g.q
	field, x := slices.Clone(q.field), slices.Clone(g.regression.deviation.Data)
	d := g.descent
	d.Stage = ""
	d.Futile = func(at []float64) bool { return floats.Distance(at[:q.modes], field[:q.modes], 2) < sameBasin }
	for pixel := range q.pixels {
		q.start(q.mode, 1+pixel)
		o, err := g.descend(ctx, d)
		if err != nil {
			return o, err
		}
		if o.Status.OK() && o.Energy < best.Energy-distinctEnergy-g.Rounding() {
			best = o
			copy(field, q.field)
			copy(x, g.regression.deviation.Data)
		}
	}
	copy(g.lastGood, x)
	g.Energy(field)
	return best, nil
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
	best := g.Energy(g.field)
	for range generic.MaxHalvings {
		dense.Scale(spread.Data, 0.5, spread.Data)
		energy := g.Energy(g.field)
		if float.Finite(best) && !(energy < best) {
			dense.Scale(spread.Data, 2, spread.Data)
			break
		}
		best = energy
	}
	g.history.Reset()
	return d.Minimise(ctx, g, g.field)
}

// Rounding bounds the error of G. The largest terms that cancel in it are about
// |d̃| for each entry of r.
func (g *gibbs) Rounding() float64 {
	return 4 * epsilon * float64(g.q.rows*g.q.pixels) * (1 + dense.Norm(g.q.data))
}

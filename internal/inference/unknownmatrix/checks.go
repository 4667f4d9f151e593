package unknownmatrix

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// checkWidth is the largest standard deviation of a pixel under the Gaussian of
// the checks. It keeps e^{2a} from being very skewed.
const checkWidth = 0.25

// Checks returns G, its likelihood term and two moments of the response, each
// from the code that the Gibbs fit uses.
func (m *Model) Checks(rng *rand.Rand) []models.Check {
	field := m.randomField(rng, checkWidth)
	data := m.drawAt(field[:m.modes], rng).Data
	f, err := m.frameFor(data)
	if err != nil {
		panic(err) // NewModel has made this very frame
	}
	whitened := make([]float64, m.rows)
	f.whiten(whitened, slices.Clone(data))
	g := newFreeEnergy(f, whitened)
	g.tolerance = loosestRegression
	energy := g.Energy(field)

	q, d, values := g.q, g.q.newDraw(), make([]float64, m.Layout().Size())
	sample := func(of func() float64) func(*rand.Rand) float64 {
		return func(rng *rand.Rand) float64 {
			q.draw(d, rng)
			q.restore(values, d.r, d.a)
			return of()
		}
	}
	_, _, response := m.split(values)
	j := rng.IntN(m.rows)
	marginal := newPosterior(q, g.responses(rng)).Marginal(responseName, j)
	mean, sd := marginal.Mean(), marginal.StdDev()
	return []models.Check{
		{Name: "free energy", Closed: energy, Sample: sample(func() float64 { return -q.logWeight(d) })},
		{Name: "likelihood energy", Closed: g.likelihood(), Sample: sample(func() float64 { return -m.LogLikelihood(values, data) })},
		{Name: "response mean", Closed: mean, Sample: sample(func() float64 { return response[j] })},
		{Name: "response variance", Closed: sd * sd, Sample: sample(func() float64 { return (response[j] - mean) * (response[j] - mean) })},
	}
}

// randomField returns a mode and spread, laid out like gaussian.field, under
// which each pixel's mean and standard deviation are of the order of width.
func (m *Model) randomField(rng *rand.Rand, width float64) []float64 {
	field := dense.Normal(make([]float64, m.modes+m.modes*m.modes), rng)
	_, spread := m.splitField(field)
	dense.Scale(spread.Data, 0.5/math.Sqrt(float64(m.modes)), spread.Data)
	for k := range m.modes {
		clear(spread.Row(k)[:k])
		spread.Row(k)[k] = 0.5 + rng.Float64()/2
	}
	l, widest := dense.NewMatrix(m.pixels, m.modes), width
	multiply(l, m.fieldRoot, spread)
	for i := range m.pixels {
		widest = max(widest, dense.Norm(l.Row(i)))
	}
	dense.Scale(field, width/widest, field)
	return field
}

// likelihood returns ⟨−ln P(d | r, a)⟩ at the last point.
func (g *freeEnergy) likelihood() float64 {
	energy, _ := g.regression.gradient(g.regression.residual, g.regression.deviation, true)
	g.weighScatter(g.onL)
	return energy + dense.Sum(g.onL.Data)/2 + g.q.normaliser
}

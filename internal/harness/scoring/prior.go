package scoring

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/models"
)

// A Prior holds the moments of a model's values and data over its scenarios. They
// are not finite where those overflow, or a datum is missing.
type Prior struct{ Values, Data Moments }

// Moments are those of each component of a vector.
type Moments struct{ Mean, SD []float64 }

// NewPrior estimates the moments from draws.
func NewPrior(model models.Model, rng *rand.Rand) (p Prior) {
	// A thousand draws give 2%; a large model gets fewer.
	draws := max(32, min(1000, 10_000_000/max(model.Layout().Size(), 1)))
	for k := range draws {
		scenario := model.Draw(rng)
		p.Values.add(k, scenario.Truth)
		p.Data.add(k, scenario.Data)
	}
	for _, sd := range [][]float64{p.Values.SD, p.Data.SD} {
		for i := range sd {
			sd[i] = math.Sqrt(sd[i] / float64(draws-1))
		}
	}
	return p
}

// add is Welford's update by draw k, with the sum of squares in SD.
func (m *Moments) add(k int, values []float64) {
	if k == 0 {
		m.Mean, m.SD = make([]float64, len(values)), make([]float64, len(values))
	}
	for i, x := range values[:min(len(values), len(m.Mean))] {
		step := x - m.Mean[i]
		m.Mean[i] += step / float64(k+1)
		m.SD[i] += step * (x - m.Mean[i])
	}
}

// standard returns how many standard deviations x lies from the mean of component i.
func (m Moments) standard(i int, x float64) float64 {
	if i >= len(m.Mean) {
		return math.NaN()
	}
	return (x - m.Mean[i]) / m.SD[i]
}

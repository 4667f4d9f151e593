package scoring

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/models"
)

// A Prior holds the moments of a model's values and data over its scenarios. They
// are not finite where those overflow, or a datum is missing.
type Prior struct {
	Values, Data Moments
	// Average is that of the data that are present.
	Average Moments

	// low and high bound each value in so many draws.
	low, high []float64
	draws     int
}

// Moments are those of each component of a vector.
type Moments struct{ Mean, SD []float64 }

// NewPrior estimates the moments from so many draws. It stops at one that fails.
func NewPrior(most int, draw func() (models.Scenario, error)) (p Prior) {
	for ; p.draws < most; p.draws++ {
		scenario, err := draw()
		if err != nil {
			break
		}
		p.widen(scenario.Truth)
		p.Values.add(p.draws, scenario.Truth)
		p.Data.add(p.draws, scenario.Data)
		p.Average.add(p.draws, []float64{average(scenario.Data)})
	}
	for _, sd := range [][]float64{p.Values.SD, p.Data.SD, p.Average.SD} {
		for i := range sd {
			sd[i] = math.Sqrt(sd[i] / float64(p.draws-1))
		}
	}
	return p
}

func (p *Prior) widen(values []float64) {
	if p.draws == 0 {
		p.low, p.high = slices.Clone(values), slices.Clone(values)
	}
	for i, x := range values[:min(len(values), len(p.low))] {
		p.low[i], p.high[i] = min(p.low[i], x), max(p.high[i], x)
	}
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

// sd returns that of component i, or 0 if it is unknown.
func (m Moments) sd(i int) float64 {
	if i >= len(m.SD) {
		return 0
	}
	return m.SD[i]
}

func average(data []float64) float64 {
	var sum, n float64
	for _, d := range data {
		if !math.IsNaN(d) {
			sum, n = sum+d, n+1
		}
	}
	return sum / n
}

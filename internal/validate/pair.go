package validate

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// SharedWith returns the scores of the scenarios that other has too.
func (s *Scores) SharedWith(other *Scores) *Scores {
	if slices.Equal(s.Scenario, other.Scenario) {
		return s
	}
	shared := &Scores{Noise: s.Noise, At: s.At, Estimator: s.Estimator, Quantity: s.Quantity}
	for i, scenario := range s.Scenario {
		if _, ok := slices.BinarySearch(other.Scenario, scenario); ok {
			shared.Scenario = append(shared.Scenario, scenario)
			shared.SquaredError = append(shared.SquaredError, s.SquaredError[i])
			shared.CRPS = append(shared.CRPS, s.CRPS[i])
			shared.Covered68 = append(shared.Covered68, s.Covered68[i])
			shared.Covered95 = append(shared.Covered95, s.Covered95[i])
		}
	}
	return shared
}

// pair compares two estimators on the scenarios that both have scores for. It
// reports false if these are too few for an interval.
func pair(a, b *Scores) (Pair, bool) {
	a, b = a.SharedWith(b), b.SharedWith(a)
	if len(a.Scenario) < 2 {
		return Pair{}, false
	}
	p := Pair{Noise: a.Noise, At: a.At, Quantity: a.Quantity, A: a.Estimator, B: b.Estimator, Scenarios: len(a.Scenario)}
	p.CRPS = difference(a.CRPS, b.CRPS)
	p.Coverage68 = difference(a.Covered68, b.Covered68)
	// √x − √y = (x − y)/(√x + √y).
	if sum := math.Sqrt(calibration.Mean(a.SquaredError).Value) + math.Sqrt(calibration.Mean(b.SquaredError).Value); sum > 0 {
		d := difference(a.SquaredError, b.SquaredError)
		p.RMSE = Interval{d.Value / sum, d.Low / sum, d.High / sum}
	}
	return p, true
}

// difference returns the mean of a − b.
func difference(a, b []float64) Interval {
	d := calibration.Paired(a, b)
	return Interval{d.Mean, d.Lower, d.Upper}
}

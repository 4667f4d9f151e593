package validate

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// pair compares two estimators on the scenarios that both have scores for. It
// reports false if these are too few for an interval.
func pair(a, b *Scores) (Pair, bool) {
	var inA, inB []int
	for i, scenario := range a.Scenario {
		if j, ok := slices.BinarySearch(b.Scenario, scenario); ok {
			inA, inB = append(inA, i), append(inB, j)
		}
	}
	if len(inA) < 2 {
		return Pair{}, false
	}
	p := Pair{Noise: a.Noise, At: a.At, Quantity: a.Quantity, A: a.Estimator, B: b.Estimator, Scenarios: len(inA)}
	p.CRPS = difference(gather(a.CRPS, inA), gather(b.CRPS, inB))
	p.Coverage68 = difference(gather(a.Covered68, inA), gather(b.Covered68, inB))
	// √x − √y = (x − y)/(√x + √y).
	squaredA, squaredB := gather(a.SquaredError, inA), gather(b.SquaredError, inB)
	if sum := math.Sqrt(meanOf(squaredA).Value) + math.Sqrt(meanOf(squaredB).Value); sum > 0 {
		d := difference(squaredA, squaredB)
		p.RMSE = Interval{d.Value / sum, d.Low / sum, d.High / sum}
	}
	return p, true
}

func gather(values []float64, indices []int) []float64 {
	chosen := make([]float64, len(indices))
	for k, i := range indices {
		chosen[k] = values[i]
	}
	return chosen
}

// difference returns the mean of a − b.
func difference(a, b []float64) Interval {
	unit := max(unitOf(a), unitOf(b))
	d := calibration.Paired(inUnits(a, unit), inUnits(b, unit))
	return Interval{d.Mean * unit, d.Lower * unit, d.Upper * unit}
}

// meanOf returns the mean of values of any size, with its standard error.
func meanOf(values []float64) calibration.Estimate {
	unit := unitOf(values)
	mean := calibration.Mean(inUnits(values, unit))
	return calibration.Estimate{Value: mean.Value * unit, SE: mean.SE * unit}
}

// unitOf returns a power of two near the largest value. Dividing by it is exact,
// and keeps squares from overflowing or vanishing.
func unitOf(values []float64) float64 {
	largest := math.SmallestNonzeroFloat64
	for _, x := range values {
		largest = max(largest, math.Abs(x))
	}
	return math.Ldexp(1, math.Ilogb(largest))
}

func inUnits(values []float64, unit float64) []float64 {
	scaled := make([]float64, len(values))
	for i, x := range values {
		scaled[i] = x / unit
	}
	return scaled
}

// median sorts values and returns their median, or 0 if there are none.
func median[Number int | float64](values []Number) Number {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

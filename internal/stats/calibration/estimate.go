package calibration

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// An Estimate is a mean over scenarios with its standard error, which is 0 where
// there are fewer than two.
type Estimate struct {
	Value float64
	SE    float64
}

// Mean estimates the mean of independent values of any size, one a scenario.
func Mean(values []float64) Estimate {
	switch len(values) {
	case 0:
		return Estimate{}
	case 1:
		return Estimate{Value: values[0]}
	}
	// Dividing by a power of two near the largest value is exact, and keeps squares
	// from overflowing or vanishing.
	unit := math.Ldexp(1, math.Ilogb(max(floats.Norm(values, math.Inf(1)), math.SmallestNonzeroFloat64)))
	scaled := make([]float64, len(values))
	for i, x := range values {
		scaled[i] = x / unit
	}
	mean, variance := stat.MeanVariance(scaled, nil)
	return Estimate{mean * unit, math.Sqrt(max(variance, 0)/float64(len(values))) * unit}
}

// A Difference is the mean of a − b over scenarios that both were measured on.
type Difference struct {
	Pairs int
	Mean  float64
	SE    float64
	Lower float64 // of the 95% interval
	Upper float64
	P     float64 // two-sided, against a mean of 0
}

// Paired compares a with b, scenario by scenario, by Student's t. With fewer than
// two pairs P is 1 and the interval means nothing. It panics if the lengths differ.
func Paired(a, b []float64) Difference {
	mean := Mean(floats.SubTo(make([]float64, len(a)), a, b))
	d := Difference{Pairs: len(a), Mean: mean.Value, SE: mean.SE, Lower: mean.Value, Upper: mean.Value, P: 1}
	if d.Pairs < 2 {
		return d
	}
	t := distuv.StudentsT{Sigma: 1, Nu: float64(d.Pairs - 1)}
	half := t.Quantile(0.975) * d.SE
	d.Lower, d.Upper = d.Mean-half, d.Mean+half
	if ratio := math.Abs(d.Mean) / d.SE; math.IsInf(ratio, 1) {
		d.P = 0
	} else if ratio > 0 {
		d.P = 2 * t.CDF(-ratio)
	}
	return d
}

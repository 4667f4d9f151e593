package likelihood

import "math"

// A Law is the distribution of one datum. Its methods take the datum's expected value,
// and the other parameters from P.
type Law struct {
	Family *Family
	P      []float64
}

// factor returns the expected value of a datum whose response is 1.
func (l Law) factor() float64 {
	factor := 1.0
	for k, parameter := range l.Family.Parameters {
		if parameter.Factor != "" {
			factor *= l.P[1+k]
		}
	}
	return factor
}

func (l Law) about(mean float64) []float64 {
	l.P[0] = mean / l.factor()
	return l.P
}

// Counts reports whether the datum is a whole number.
func (l Law) Counts() bool { return l.Family.Counts }

// Range returns the bounds of the expected value.
func (l Law) Range() (low, high float64) {
	switch l.Family.Domain {
	case Probability:
		return 0, l.factor()
	case Rate, Positive:
		return 0, math.Inf(1)
	}
	return math.Inf(-1), math.Inf(1)
}

// Between returns the probability of a datum below d, and that of one which does not exceed it.
func (l Law) Between(d, mean float64) (below, upTo float64) {
	p := l.about(mean)
	if l.Family.Between != nil {
		return l.Family.Between(d, p)
	}
	upTo = l.Family.CDF(d, p)
	if l.Counts() {
		return l.Family.CDF(d-1, p), upTo
	}
	return upTo, upTo
}

// LogDensity returns ln P(d).
func (l Law) LogDensity(d, mean float64) float64 { return l.Family.LogDensity(d, l.about(mean)) }

// MeanVariance returns the mean of the datum's variance, if that depends on its expected value,
// which has this mean and sd. Each such variance is a quadratic, so two points give it.
func (l Law) MeanVariance(mean, sd float64) (variance float64, depends bool) {
	if l.Family.VarianceAt == nil {
		return 0, false
	}
	below := l.Family.VarianceAt(l.about(mean - sd))
	return (below + l.Family.VarianceAt(l.about(mean+sd))) / 2, true
}

// Quantile returns the least datum whose CDF reaches the probability.
func (l Law) Quantile(probability, mean float64) float64 {
	p := l.about(mean)
	if !l.Counts() {
		return l.Family.Quantile(probability, p)
	}
	if !(mean > 0 && mean < maxCount) {
		return mean
	}
	// The quantile lies above low, and at most at high.
	low, high := math.Floor(mean)-1, math.Floor(mean)
	for step := math.Ceil(math.Sqrt(mean)); l.Family.CDF(high, p) < probability && high < maxCount; step *= 2 {
		low, high = high, high+step
	}
	for step := math.Ceil(math.Sqrt(mean)); low >= 0 && l.Family.CDF(low, p) >= probability; step *= 2 {
		low, high = max(low-step, -1), low
	}
	for high-low > 1 {
		middle := math.Floor((low + high) / 2)
		if l.Family.CDF(middle, p) < probability {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

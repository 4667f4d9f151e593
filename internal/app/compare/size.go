package compare

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// power is the chance with which a detectable change is found.
const power = 0.8

// A shift is how far a mean moved from the old run to the new, with its standard error.
type shift struct {
	value, se float64
	// scenarios is that of the smaller run, which gives Welch's test the fewest
	// degrees of freedom that it can have.
	scenarios int
}

// difference returns the new mean less the old.
func difference(old, next []float64, paired bool) shift {
	if paired {
		d := calibration.Paired(next, old)
		return shift{d.Mean, d.SE, d.Pairs}
	}
	a, b := calibration.Mean(old), calibration.Mean(next)
	return shift{b.Value - a.Value, math.Hypot(a.SE, b.SE), min(len(old), len(next))}
}

// logRatio returns ln(new mean/old mean). By the delta method, its error is that of the
// difference of the two series, each in units of its own mean.
func logRatio(old, next []float64, paired bool) shift {
	a, b := calibration.Mean(old).Value, calibration.Mean(next).Value
	if !(a > 0 && b > 0) {
		return shift{}
	}
	s := difference(floats.ScaleTo(make([]float64, len(old)), 1/a, old), floats.ScaleTo(make([]float64, len(next)), 1/b, next), paired)
	s.value = math.Log(b) - math.Log(a)
	return s
}

// skewedLogRatio is logRatio for series in which a few values can be most of the sum. The
// delta method would call those significant, so the error is the one at which the
// ratio is just as significant as the difference.
func skewedLogRatio(old, next []float64, paired bool) shift {
	s, d := logRatio(old, next, paired), difference(old, next, paired)
	if s.value != 0 && d.value != 0 {
		s.se = d.se * math.Abs(s.value/d.value)
	}
	return s
}

func (s shift) student() distuv.StudentsT {
	return distuv.StudentsT{Sigma: 1, Nu: float64(s.scenarios - 1)}
}

// p is the two-sided p-value against no shift.
func (s shift) p() float64 {
	switch {
	case s.scenarios < 2 || s.value == 0:
		return 1
	case s.se == 0:
		return 0
	}
	return 2 * s.student().CDF(-math.Abs(s.value)/s.se)
}

// A Size says how much a figure changed: as a ratio new/old, or as a difference.
type Size struct {
	validate.Interval
	// Detectable is the least change for the worse that the comparison would find four
	// times in five, at the scatter that it saw. It is nil if none would be.
	Detectable *float64 `json:"detectable"`
}

// size gives a shift on the scale that f leads to, for a test at the level alpha in which
// no less than least counts. It is nil where there is no interval.
func (s shift) size(alpha, least float64, f func(float64) float64) *Size {
	if s.scenarios < 2 {
		return nil
	}
	t := s.student()
	half := t.Quantile(0.975) * s.se
	size := &Size{Interval: validate.Interval{Value: f(s.value), Low: f(s.value - half), High: f(s.value + half)}}
	if !float.Finite(size.Low) || !float.Finite(size.High) {
		return nil
	}
	// The estimate must pass both the critical value and the least effect.
	if detectable := f(max(-t.Quantile(alpha/2)*s.se, least) + t.Quantile(power)*s.se); float.Finite(detectable) {
		size.Detectable = &detectable
	}
	return size
}

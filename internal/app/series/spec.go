package series

import (
	"math"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// The names of a structure's quantities that others read.
const (
	SlopeName  = "slope"
	FactorName = "noise_factor"
)

// CycleNames returns those of cycle k and of its period.
func CycleNames(k int) (cycle, period string) {
	suffix := []string{"", "2"}[k]
	return "cycle" + suffix, "period" + suffix
}

// sizeWidth is the sd of the logarithm of an amplitude. Two of them make a factor of 20, so a
// component that the data lack can all but vanish.
const sizeWidth = 1.5

// spec writes the model. Every prior is in proportion to the spread of the data or of their
// positions, so units do not matter.
func (s *search) spec(t *Structure) *formula.Spec {
	mean, sd := s.moments(t.Log)
	spec := &formula.Spec{
		Scalars: map[string]models.Prior{"level": {Mean: round(mean, sd/100), SD: round(3*sd, sd/100)}},
		Fields:  map[string]*field.Spec{},
	}
	setting := func(name string, median, width float64) string {
		spec.Scalars[name] = models.Prior{Kind: "log-normal", Mean: round(math.Log(median), width/100), SD: round(width, width/100)}
		return name
	}
	sum := "level"
	add := func(name string, size float64, k field.Kernel) {
		spec.Fields[name] = &field.Spec{SD: setting(name+"_sd", size*sd, sizeWidth), Kernel: &k}
		sum += " + " + name
	}
	if t.Slope {
		// A straight line rises by 3.5 of its own sds.
		rise := 3 * sd / s.span
		spec.Scalars[SlopeName] = models.Prior{SD: round(rise, rise/100)}
		sum += " + " + SlopeName + "*" + offset(round(s.X[0]+s.span/2, s.span/100))
	}
	// Two sds of a length reach from the shortest to the longest. A field that is shorter than
	// two steps would pass for unknown noise, and leave the response no error bars.
	shortest, longest := s.step/2, 4*s.span
	if s.Sigma == nil || s.Understated {
		shortest = 2 * s.step
	}
	anyLength := func(name string) string {
		return setting(name, math.Sqrt(shortest)*math.Sqrt(longest), math.Log(longest/shortest)/4)
	}
	if t.Nu != 0 {
		add("field", 1, field.Kernel{Kind: field.Matern, Nu: t.Nu, Length: anyLength("length")})
	} else {
		add("trend", 0.5, field.Kernel{Kind: field.Matern, Nu: 1.5, Length: setting("trend_length", s.span/2, 1)})
		add("walk", 0.3, field.Kernel{Kind: field.Matern, Nu: 0.5, Length: anyLength("walk_length")})
	}
	for k, c := range t.Cycles {
		name, period := CycleNames(k)
		kernel := field.Kernel{Kind: field.Oscillator, Period: setting(period, c.Period, c.Width)}
		if c.Harmonics == 0 {
			kernel.Quality = setting(name+"_quality", 4, 1)
		} else {
			kernel.Kind, kernel.Length = field.Cycle, setting(name+"_length", max(20*c.Period, s.span), 2.5)
		}
		if c.Harmonics > 1 {
			slope := field.DefaultHarmonicSlope
			if c.Sharp {
				slope /= 4
			}
			kernel.Harmonics, kernel.Slope = &c.Harmonics, setting(name+"_slope", slope, 0.7)
		}
		add(name, 0.3, kernel)
	}
	noise := "sigma"
	switch {
	case s.Sigma == nil:
		noise = setting(t.noiseName(), 0.15*sd, sizeWidth)
	case s.Understated:
		noise = setting(FactorName, 2, 1) + "*sigma"
	}
	if t.Floor > 0 {
		noise += " + " + number(t.Floor)
	}
	logVariance := "2*log(" + noise + ")"
	if len(t.Outliers) > 0 {
		logVariance += " + 2*log(" + setting("outlier_factor", 10, 1) + ")*(" + s.indicator(t.Outliers) + ")"
	}
	if logVariance != "2*log(sigma)" {
		spec.LogVariance = formula.Expression(logVariance)
	}
	if t.Log {
		spec.Likelihood, sum = formula.LogNormal, "exp("+sum+")"
	}
	spec.Response = formula.Expression(sum)
	return spec
}

// moments returns those of the data, or of their logarithms.
func (s *search) moments(log bool) (mean, sd float64) {
	if log {
		return s.logMean, s.logSD
	}
	return s.mean, s.sd
}

func (t *Structure) noiseName() string {
	if t.Log {
		return "relative_noise"
	}
	return "noise"
}

// indicator returns a formula that is 1 at the positions, and 0 at those of all other data.
func (s *search) indicator(positions []float64) string {
	var terms []string
	for _, x := range positions {
		reach := s.step
		for _, other := range s.X {
			if other != x {
				reach = min(reach, math.Abs(other-x))
			}
		}
		terms = append(terms, "(abs"+offset(round(x, reach/100))+" < "+number(round(reach/10, reach/10))+")")
	}
	return strings.Join(terms, " + ")
}

// offset returns the formula for x less a position.
func offset(position float64) string {
	if position < 0 {
		return "(x + " + number(-position) + ")"
	}
	return "(x - " + number(position) + ")"
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// round drops the decimal digits that are finer than the resolution, so that a saved study is easy to read.
func round(x, resolution float64) float64 {
	digits := math.Floor(math.Log10(math.Abs(x))) - math.Floor(math.Log10(resolution))
	if !(digits >= 0) {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', int(min(digits, 16)), 64), 64)
	return rounded
}

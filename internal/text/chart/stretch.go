package chart

import (
	"math"
	"slices"
)

// A Stretch is linear within Width of Origin and logarithmic beyond: asinh((v − Origin)/Width).
// It shows the faint beside the bright, and zero and negative values too (Lupton et al. 2004).
// The zero Stretch is none.
type Stretch struct{ Origin, Width float64 }

// StretchFor returns a stretch if, without one, most of the values would look alike.
func StretchFor(values []float64) Stretch {
	const (
		tail = 0.05
		// The bulk of the values is lost in a range of so many times its own.
		dwarfing = 4
		// The stretch spreads at most so many decades, or it would show only noise.
		decades = 3
	)
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !Axis{}.shows(v) })
	if len(sorted) == 0 {
		return Stretch{}
	}
	slices.Sort(sorted)
	last := len(sorted) - 1
	cut := int(tail * float64(len(sorted)))
	bulk, span := sorted[last-cut]-sorted[cut], sorted[last]-sorted[0]
	if span <= dwarfing*bulk {
		return Stretch{}
	}
	return Stretch{Origin: sorted[last/2], Width: max(bulk/3, span/math.Pow10(decades))}
}

func (s Stretch) forward(v float64) float64 { return math.Asinh((v - s.Origin) / s.Width) }

func (s Stretch) back(u float64) float64 { return s.Origin + s.Width*math.Sinh(u) }

// ticks gives round values that lie about evenly from low to high, in stretched units.
func (s Stretch) ticks(low, high float64) (ticks []float64) {
	const parts = 5
	part := (high - low) / parts
	for k := range parts {
		from := low + float64(k)*part
		ticks = append(ticks, roundest(s.back(from), s.back(from+0.8*part)))
	}
	return ticks
}

// roundest returns the multiple of the largest round step that lies from low to high.
func roundest(low, high float64) float64 {
	if low <= 0 && high >= 0 || !(high > low) {
		return max(low, min(high, 0))
	}
	for power := int(math.Log10(max(-low, high))) + 1; ; power-- {
		for _, multiple := range []float64{5, 2, 1} {
			step := multiple * math.Pow10(power)
			if v := math.Ceil(low/step) * step; v <= high || step < (high-low)/10 {
				return v
			}
		}
	}
}

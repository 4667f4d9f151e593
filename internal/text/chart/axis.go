package chart

import (
	"math"
	"strconv"
	"strings"
)

// An Axis maps values to positions. Its range covers the data and Include.
type Axis struct {
	Label   string
	Log     bool
	Stretch Stretch
	Include []float64
	// Exact makes the range that of Include alone. What lies outside is drawn
	// on the edge.
	Exact bool
	// Fine gives ticks as many figures as a narrow range needs, such as one of Julian dates.
	Fine bool
	// Ticks are chosen from the range if nil; an empty slice means none.
	Ticks []float64
	// Format writes a tick's label. It is Number if nil.
	Format func(float64) string
	// Shown, if set, is a linear function that gives what the ticks are to show, such
	// as the longitude of a pixel. It may fall.
	Shown func(float64) float64
	// Slanted turns the labels of a horizontal axis, so that long ones fit side by side.
	Slanted bool
}

// spanning returns the axis with just the range of these ends.
func (a Axis) spanning(ends []float64) Axis {
	a.Include, a.Exact, a.Fine = ends, true, true
	return a
}

// extremes returns the range of the values that the axis must show. If there are none, low exceeds high.
func (a Axis) extremes(data []float64) (low, high float64) {
	if a.Exact {
		data = nil
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, values := range [][]float64{a.Include, data} {
		for _, v := range values {
			if a.shows(v) {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	return low, high
}

// A scale is an axis with its range fixed, in the units of its logarithm or stretch if it has one.
type scale struct {
	Axis
	low, high float64
	from, to  float64 // positions of low and high
}

// margin is the share of the data's range that is left free at each end.
const margin = 0.06

func newScale(axis Axis, data []float64) scale {
	low, high := axis.extremes(data)
	s := scale{Axis: axis, low: axis.forward(low), high: axis.forward(high)}
	// A narrower range has ticks that six figures cannot tell apart.
	leastRange := 1e-4
	if axis.Fine {
		leastRange = 1e-11
	}
	switch span := s.high - s.low; {
	case low > high:
		s.low, s.high = 0, 1
	case span == 0 && (s.Log || s.low == 0):
		s.low, s.high = s.low-1, s.high+1
	case span <= leastRange*math.Abs(s.low):
		pad := math.Abs(s.low) / 100
		s.low, s.high = s.low-pad, s.high+pad
	case !axis.Exact:
		s.low, s.high = s.low-margin*span, s.high+margin*span
	}
	if s.Shown != nil {
		s.Ticks, s.Format = s.shownTicks()
	}
	if s.Ticks == nil && s.Stretch.Width > 0 {
		s.Ticks = s.Stretch.ticks(s.low, s.high)
		if s.Format == nil {
			s.Format = newScale(Axis{}.spanning([]float64{s.Stretch.Origin, s.Stretch.Origin + s.Stretch.Width}), nil).Format
		}
	}
	if s.Format == nil {
		s.Format = Number
		if s.Fine && (1e3*(s.high-s.low) < math.Abs(s.low) || s.low >= 1e6 && s.high < min(1e8, 2*s.low)) {
			figures := 3 + int(math.Log10(math.Abs(s.low)/(s.high-s.low)))
			s.Format = func(v float64) string { return typeset.Replace(strconv.FormatFloat(v, 'g', max(figures, 8), 64)) }
		}
	}
	if s.Ticks == nil && s.Log {
		s.Ticks = logTicks(math.Exp(s.low), math.Exp(s.high))
	} else if s.Ticks == nil {
		s.Ticks = linearTicks(s.low, s.high)
	}
	return s
}

// shownTicks puts the ticks at round values of Shown.
func (s scale) shownTicks() (ticks []float64, format func(float64) string) {
	from, to := s.Shown(s.low), s.Shown(s.high)
	shown, labels := newScale(Axis{}.spanning([]float64{from, to}), nil), map[float64]string{}
	for _, value := range shown.Ticks {
		tick := s.low + (value-from)/(to-from)*(s.high-s.low)
		ticks, labels[tick] = append(ticks, tick), shown.Format(value)
	}
	return ticks, func(tick float64) string { return labels[tick] }
}

// shows reports whether v has a place on the axis.
func (a Axis) shows(v float64) bool {
	const largest = 1e300 // so that the range is finite too
	return math.Abs(v) < largest && (v > 0 || !a.Log)
}

func (a Axis) forward(v float64) float64 {
	switch {
	case a.Log:
		return math.Log(v)
	case a.Stretch.Width > 0:
		return a.Stretch.forward(v)
	}
	return v
}

func (s scale) position(v float64) float64 {
	share := (s.forward(v) - s.low) / (s.high - s.low)
	return s.from + max(0, min(share, 1))*(s.to-s.from)
}

func (s scale) widestLabel() (width float64) {
	for _, tick := range s.Ticks {
		width = max(width, textWidth(s.Format(tick)))
	}
	return width
}

// linearTicks gives two to six multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []float64 {
	const most = 5.5
	decade := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	step := 10 * decade
	for _, multiple := range []float64{5, 2, 1} {
		if (high-low)/(multiple*decade) <= most {
			step = multiple * decade
		}
	}
	var ticks []float64
	for i := math.Ceil(low / step); i*step <= high; i++ {
		ticks = append(ticks, i*step)
	}
	return ticks
}

func logTicks(low, high float64) []float64 {
	decades := math.Log10(high) - math.Log10(low)
	multiples := []float64{1}
	switch {
	case decades < 0.7:
		return linearTicks(low, high)
	case decades < 1.6:
		multiples = []float64{1, 2, 5}
	case decades < 2.6:
		multiples = []float64{1, 3}
	}
	var ticks []float64
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / 5) {
		for _, multiple := range multiples {
			if tick := multiple * math.Pow(10, power); low <= tick && tick <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// Number writes a value to at most six figures, with a true minus sign.
func Number(v float64) string {
	if v == 0 {
		return "0"
	}
	return typeset.Replace(strconv.FormatFloat(v, 'g', 6, 64))
}

var typeset = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "-", "−")

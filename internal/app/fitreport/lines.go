package fitreport

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/aclements/go-moremath/stats"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

const (
	// A line of more than mostPlotted points is thinned to columns of about a pixel.
	mostPlotted = 2500
	columns     = fit.FigureColumns
	fitColour   = "c1"
	limitColour = "c5"
	// Up to fewPlotted points are drawn large.
	fewPlotted = 120
)

// labelColours leaves out that of the fit.
var labelColours = []string{"c0", "c2", "c4", "c5", "c7", "c6", "c3"}

// A bandPoint is the posterior at one position.
type bandPoint struct {
	x, least, most float64 // of the mean, which differ once points are merged
	band           fit.Band
	// reach is the widest step over which a straight band from here still holds.
	reach float64
}

func (s series) position(i int) float64 {
	if s.Places == nil || len(s.Places.X.Values) == 0 {
		return float64(i)
	}
	return s.Places.X.Values[i]
}

// bandPoints returns the series in order of position, with what was predicted of it.
func (s series) bandPoints(o *fit.Outcome) (all []bandPoint) {
	for k, e := range slices.Concat([]fit.Estimate{s.Estimate}, o.Predicted, o.Between) {
		if e.Name != s.Name {
			continue
		}
		reach := math.Inf(1) // the points in a gap are placed to span it
		if k <= len(o.Predicted) {
			reach = series{e}.reach()
		}
		all = slices.Grow(all, e.Size)
		for i, mean := range e.Mean {
			all = append(all, bandPoint{series{e}.position(i), mean, mean, e.Band(i), reach})
		}
	}
	slices.SortFunc(all, func(a, b bandPoint) int { return cmp.Compare(a.x, b.x) })
	return all
}

// reach is the widest step between its positions that is no gap.
func (s series) reach() float64 {
	x := make([]float64, s.Size)
	for i := range x {
		x[i] = s.position(i)
	}
	slices.Sort(x)
	x = slices.Compact(x)
	steps := make([]float64, len(x)-1)
	for k := range steps {
		steps[k] = x[k+1] - x[k]
	}
	if len(steps) == 0 {
		return 0
	}
	return 2.5 * stats.Sample{Xs: steps}.Quantile(0.5)
}

// merged joins the points of each column into one that spans them all.
func merged(all []bandPoint) (few []bandPoint) {
	if len(all) <= mostPlotted {
		return all
	}
	width := (all[len(all)-1].x - all[0].x) / columns
	for _, s := range all {
		last := len(few) - 1
		if last < 0 || s.x > few[last].x+width {
			few = append(few, s)
			continue
		}
		m, b := &few[last], s.band
		m.reach = max(m.reach, s.reach)
		m.least, m.most = min(m.least, s.least), max(m.most, s.most)
		m.band = fit.Band{min(m.band[0], b[0]), min(m.band[1], b[1]), max(m.band[2], b[2]), max(m.band[3], b[3])}
	}
	return few
}

// fitLayers draws a mean and its bands. It stops at each gap in which nothing
// was computed, where a straight band would be far too narrow.
func fitLayers(all []bandPoint) []chart.Layer {
	unseen := 2 * (all[len(all)-1].x - all[0].x) / columns // as a step between merged points may be
	all = merged(all)
	wide, narrow, mean := chart.Layer{Kind: chart.Band, Class: fitColour}, chart.Layer{Kind: chart.Band, Class: fitColour}, chart.Layer{Kind: chart.Line, Class: fitColour}
	add := func(s bandPoint) {
		wide.X = append(wide.X, s.x)
		narrow.X = wide.X
		wide.Low, wide.High = append(wide.Low, s.band[0]), append(wide.High, s.band[3])
		narrow.Low, narrow.High = append(narrow.Low, s.band[1]), append(narrow.High, s.band[2])
		mean.X, mean.Y = append(mean.X, s.x), append(mean.Y, s.least)
		if s.most > s.least {
			mean.X, mean.Y = append(mean.X, s.x), append(mean.Y, s.most)
		}
	}
	for k, s := range all {
		if k > 0 && s.x-all[k-1].x > max(s.reach, all[k-1].reach)+unseen {
			nan := math.NaN()
			add(bandPoint{x: nan, least: nan, most: nan, band: fit.Band{nan, nan, nan, nan}})
		}
		add(s)
	}
	return []chart.Layer{wide, narrow, mean}
}

// picked returns the points to draw: all, or of many the highest and the lowest in
// each column and an even share of the others.
func (s series) picked(values []float64) (rows []int) {
	low, high := math.Inf(1), math.Inf(-1)
	for i := range s.Size {
		low, high = min(low, s.position(i)), max(high, s.position(i))
	}
	extremes := map[int][2]int{}
	for i, v := range values[:s.Size] {
		if math.IsNaN(v) {
			continue
		}
		if i%(s.Size/(mostPlotted+1)+1) == 0 {
			rows = append(rows, i)
		}
		column := int(columns * (s.position(i) - low) / cmp.Or(high-low, 1))
		if ends, ok := extremes[column]; !ok {
			extremes[column] = [2]int{i, i}
		} else if v < values[ends[0]] {
			extremes[column] = [2]int{i, ends[1]}
		} else if v > values[ends[1]] {
			extremes[column] = [2]int{ends[0], i}
		}
	}
	for _, ends := range extremes {
		rows = append(rows, ends[:]...)
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

// pointLayers draws values with their errors, if there are any, in the colours of their labels.
func (s series) pointLayers(o *fit.Outcome, values, sigma []float64) (layers, key []chart.Layer) {
	const mostNamed = 3 * 7
	colours := map[string]int{}
	for _, label := range o.Labels {
		if _, ok := colours[label]; ok {
			continue
		}
		k := len(colours) % len(labelColours)
		colours[label] = k
		if len(key) < mostNamed {
			key = append(key, chart.Layer{Kind: chart.Dots, Class: "few " + labelColours[k], Name: cmp.Or(display.Line(label), " ")})
		}
	}
	if len(colours) > len(labelColours) {
		key = append(key, chart.Layer{Name: strconv.Itoa(len(colours)) + " labels share the colours"})
	}
	limits := chart.Layer{Kind: chart.Dots, Class: "few " + limitColour}
	layers = make([]chart.Layer, 2*len(labelColours))
	for _, i := range s.picked(values) {
		k, class := 0, "c3"
		if o.Labels != nil {
			k = colours[o.Labels[i]]
			class = labelColours[k]
		}
		bars, dots := &layers[k], &layers[len(labelColours)+k]
		if s.Datum >= 0 && o.Data.Limits != nil && o.Data.Limits[i] != 0 {
			limits.X, limits.Y = append(limits.X, s.position(i)), append(limits.Y, values[i])
			continue
		}
		dots.Kind, dots.Class = chart.Dots, class
		dots.X, dots.Y = append(dots.X, s.position(i)), append(dots.Y, values[i])
		if s.Size <= fewPlotted {
			dots.Class += " few"
		}
		if sigma != nil {
			bars.Kind, bars.Class, bars.X = chart.Bars, class, dots.X
			bars.Low, bars.High = append(bars.Low, values[i]-sigma[i]), append(bars.High, values[i]+sigma[i])
		}
	}
	if limits.X != nil {
		key = append(key, chart.Layer{Kind: chart.Dots, Class: limits.Class, Name: "only a limit"})
	}
	return append(layers, limits), key
}

// linePanel draws a series, over any data that it predicts.
func (s series) linePanel(o *fit.Outcome, data, sigma []float64, remark string) chart.Chart {
	all := s.bandPoints(o)
	c := chart.Chart{Height: 200, X: lineAxis(s.Places, all[0].x, all[len(all)-1].x), Y: chart.Axis{Label: s.Name}}
	caption := s.Name + ": mean, with 68% and 95% bands"
	// Rows that have no order, or a gain of their own, make no curve.
	if s.Datum >= 0 && o.Labels != nil || s.Places == &o.Data.Places && o.Study.Design.Rows > 0 && (len(o.Data.Known) > 1 || o.Data.Known["x"] == nil) || s.Size == 1 {
		bars := chart.Layer{Kind: chart.Bars, Class: fitColour}
		for _, at := range merged(all) {
			bars.X, bars.Low, bars.High = append(bars.X, at.x), append(bars.Low, at.band[0]), append(bars.High, at.band[3])
		}
		caption, c.Layers = s.Name+": 95% intervals, in blue", []chart.Layer{bars}
	} else {
		c.Layers = slices.Concat(s.newDataLayers(o), s.forecastLayers(all))
	}
	if data == nil {
		return newPanel(caption, false, c)
	}
	points, key := s.pointLayers(o, data, sigma)
	points = append(points, s.outlierRings(o, data)...)
	caption = s.dataName(o) + remark + ", ± 1 σ; " + caption
	c.Height, c.Y.Label = 300, s.dataName(o)
	if s.Size > mostPlotted {
		caption += ". The points are thinned, but keep the extremes"
		c.Layers = slices.Concat(points, c.Layers, key)
	} else {
		c.Layers = slices.Concat(c.Layers, points, key)
	}
	return newPanel(caption, false, c)
}

func (s series) residualPanel(o *fit.Outcome) chart.Chart {
	low, high := math.Inf(1), math.Inf(-1)
	for _, e := range append([]fit.Estimate{s.Estimate}, o.Predicted...) {
		for i := 0; i < e.Size && e.Name == s.Name; i++ {
			low, high = min(low, series{e}.position(i)), max(high, series{e}.position(i))
		}
	}
	points, _ := s.pointLayers(o, o.Residuals[s.Datum:], nil)
	return newPanel(s.residualCaption(o)+"; the lines are at ± 2", false, chart.Chart{
		Height: 150, X: lineAxis(s.Places, low, high), Y: inDeviations("residual", o.Residuals[s.Datum:][:s.Size]),
		Layers: slices.Concat([]chart.Layer{{Kind: chart.Rule, Y: []float64{-2, 2}}}, points, s.outlierRings(o, o.Residuals[s.Datum:])),
	})
}

func (s series) residualCaption(o *fit.Outcome) string {
	if isComplex(o) {
		return "Residuals of the " + s.dataName(o) + ", in standard deviations"
	}
	return "Residuals, in standard deviations"
}

// outlierRings marks the outliers among the data that the series predicts, at these heights.
func (s series) outlierRings(o *fit.Outcome, heights []float64) []chart.Layer {
	const mostRinged = 200
	rings := chart.Layer{Kind: chart.Rings}
	for _, datum := range o.Outliers[:min(len(o.Outliers), mostRinged)] {
		if i := datum - max(s.Datum, 0); 0 <= i && i < s.Size {
			rings.X, rings.Y = append(rings.X, s.position(i)), append(rings.Y, heights[i])
		}
	}
	return []chart.Layer{rings}
}

// lineAxis puts the ticks of dates at whole years or months, where there are enough.
func lineAxis(p *gridding.Places, low, high float64) chart.Axis {
	axis := chart.Axis{Label: "index", Include: []float64{low, high}}
	if p == nil || len(p.X.Values) == 0 {
		return axis
	}
	axis.Label = cmp.Or(p.X.Name, axis.Label)
	if !p.X.Dates {
		return axis
	}
	const day, mostTicks = 86400, 9
	axis.Format = table.FormatDate
	for _, months := range []int{1, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000} {
		if ticks := (high - low) / (30.44 * float64(months)); ticks < 2.5 {
			break
		} else if ticks > mostTicks {
			continue
		}
		layout := "2006-01"
		if months >= 12 {
			layout = "2006"
		}
		axis.Format = func(days float64) string { return time.Unix(int64(days*day), 0).UTC().Format(layout) }
		for m := 12 * time.Unix(int64(low*day), 0).UTC().Year() / months * months; ; m += months {
			if tick := float64(time.Date(0, time.Month(m+1), 1, 0, 0, 0, 0, time.UTC).Unix()) / day; tick > high {
				return axis
			} else if tick >= low {
				axis.Ticks = append(axis.Ticks, tick)
			}
		}
	}
	return axis
}

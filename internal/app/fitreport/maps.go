package fitreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aclements/go-moremath/stats"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// mostMapSide is the number of pixels along a side beyond which a map is thinned.
const mostMapSide = 256

func (s series) isMap() bool { return s.Places != nil && len(s.Places.Axes()) > 1 }

// mapPanels shows the mean, the sd and their ratio, and with any data those and their residuals.
// The data and the mean share one scale of colours.
func (s series) mapPanels(o *fit.Outcome) []chart.Chart {
	if s.Datum < 0 {
		return append([]chart.Chart{
			s.mapPanel(s.Name+": mean", s.Mean, shades("", s.Mean)),
			s.mapPanel(s.Name+": sd", s.SD, shades("", s.SD)),
			s.deviationPanel(s.Name+": mean over sd", s.significance(0)),
		}, s.surfacePanels(o)...)
	}
	// The data's own zero is seldom in question, but what stands out from the rest is.
	data, median := o.Data.Values[s.Datum:][:s.Size], stats.Sample{Xs: s.Mean}.Quantile(0.5)
	shared := shades(o.Data.Unit, slices.Concat(data, s.Mean))
	panels := []chart.Chart{
		s.mapPanel("data: "+s.dataName(o), data, shared),
		s.mapPanel(s.Name+": mean", s.Mean, shared),
		s.mapPanel(s.Name+": sd", s.SD, shades(o.Data.Unit, s.SD)),
		s.deviationPanel(s.Name+": (mean − its median) over sd", s.significance(median)),
	}
	rings := s.outlierRings(o, s.Places.Y.Values)
	s.mark(&panels[0], rings...)
	if o.Residuals != nil {
		residuals := s.deviationPanel(s.residualCaption(o), o.Residuals[s.Datum:][:s.Size])
		s.mark(&residuals, rings...)
		panels = append(panels, residuals)
	}
	return append(s.surfacePanels(o), panels...)
}

// significance returns how many standard deviations each mean lies above a level.
func (s series) significance(level float64) []float64 {
	ratios := make([]float64, s.Size)
	for i, mean := range s.Mean {
		ratios[i] = (mean - level) / s.SD[i]
	}
	return ratios
}

// shades returns a scale of colours that suits the values.
func shades(unit string, values []float64) chart.Map {
	colours := chart.Axis{Label: unit, Include: values, Stretch: chart.StretchFor(values)}
	if colours.Stretch.Width > 0 {
		colours.Label = strings.TrimPrefix(unit+", on a stretched scale", ", ")
	}
	return chart.Map{Colours: colours}
}

// inDeviations is an axis on which a few standard deviations stay in view beside many.
func inDeviations(label string, values []float64) chart.Axis {
	const notable = 3
	axis := chart.Axis{Label: label, Include: []float64{-notable, notable}}
	if slices.ContainsFunc(values, func(z float64) bool { return math.Abs(z) > 2*notable }) {
		axis.Stretch.Width = notable
	}
	return axis
}

func (s series) deviationPanel(caption string, values []float64) chart.Chart {
	return s.mapPanel(caption, values, chart.Map{Colours: inDeviations("standard deviations", values), Diverging: true})
}

// mapPanel draws values at the series' places, in the colours of m.
func (s series) mapPanel(caption string, values []float64, m chart.Map) chart.Chart {
	p := s.Places
	m.Colours.Label = display.Line(m.Colours.Label)
	if p.Spherical {
		return s.spherePanel(caption, values, m)
	}
	if p.Shape == nil {
		fillPlaces(&m, p, values)
	} else {
		caption += fillGrid(&m, p, values)
	}
	c := chart.Chart{X: chart.Axis{Label: p.X.Name}, Y: chart.Axis{Label: p.Y.Name}, Map: &m}
	if world := p.World(); len(world) > 1 && len(world) == len(p.Shape) {
		c.X = worldAxis(world[0], m.Extent[0], m.Extent[1], p.Shape[len(world)-1])
		c.Y = worldAxis(world[1], m.Extent[2], m.Extent[3], p.Shape[len(world)-2])
	}
	return newPanel(caption, true, c)
}

// worldAxis labels so many pixels, which lie between two edges, with an image's own coordinate.
func worldAxis(a gridding.WorldAxis, low, high float64, pixels int) chart.Axis {
	return chart.Axis{
		Label: withUnit(a.Name, a.Unit),
		Shown: func(x float64) float64 { return a.At((x-low)/(high-low)*float64(pixels) - 0.5) },
	}
}

// fillGrid takes the middle layer of a cube, and of each block of a large map the
// pixel furthest from the map's mean. It says what it left out.
func fillGrid(m *chart.Map, p *gridding.Places, values []float64) (remark string) {
	rows, cols := p.Shape[len(p.Shape)-2], p.Shape[len(p.Shape)-1]
	if len(p.Shape) == 3 {
		values = values[p.Shape[0]/2*rows*cols:][:rows*cols]
		remark = fmt.Sprintf(", in layer %d of 0 to %d", p.Shape[0]/2, p.Shape[0]-1)
	}
	x0, x1, y0, y1 := p.X.Values[0], p.X.Values[cols-1], p.Y.Values[0], p.Y.Values[rows*cols-1]
	dx, dy := (x1-x0)/float64(max(cols-1, 1)), (y1-y0)/float64(max(rows-1, 1))
	dx, dy = cmp.Or(dx, dy, 1)/2, cmp.Or(dy, dx, 1)/2
	m.Extent = [4]float64{x0 - dx, x1 + dx, y0 - dy, y1 + dy}
	mean, count := 0.0, 0.0
	for _, v := range values {
		if float.Finite(v) {
			count++
			mean += (v - mean) / count
		}
	}
	height := min(rows, mostMapSide)
	m.Columns = min(cols, mostMapSide)
	m.Values = slices.Repeat([]float64{math.NaN()}, height*m.Columns)
	for i, v := range values {
		row, column := i/cols*height/rows, i%cols*m.Columns/cols
		shown := &m.Values[row*m.Columns+column]
		if math.IsNaN(*shown) || math.Abs(v-mean) > math.Abs(*shown-mean) {
			*shown = v
		}
	}
	if len(m.Values) < len(values) {
		remark += " (the most extreme pixel of each block)"
	}
	return remark
}

// fillPlaces puts a disc at each scattered place.
func fillPlaces(m *chart.Map, p *gridding.Places, values []float64) {
	x0, x1, y0, y1 := slices.Min(p.X.Values), slices.Max(p.X.Values), slices.Min(p.Y.Values), slices.Max(p.Y.Values)
	radius := min(max(int(50/math.Sqrt(float64(len(values)))), 2), 6)
	// A map that is too oblong is drawn stretched, so its pixels are too.
	span := cmp.Or(max(x1-x0, y1-y0), 1)
	stepX, stepY := span/mostMapSide, span/mostMapSide
	const mostOblong = 12
	if x1 > x0 && y1 > y0 {
		stepX, stepY = min(stepX, mostOblong*(x1-x0)/mostMapSide), min(stepY, mostOblong*(y1-y0)/mostMapSide)
	}
	rows := int((y1-y0)/stepY) + 2*radius + 1
	m.Columns = int((x1-x0)/stepX) + 2*radius + 1
	left, bottom := x0-float64(radius)*stepX, y0-float64(radius)*stepY
	m.Extent = [4]float64{left, left + float64(m.Columns)*stepX, bottom, bottom + float64(rows)*stepY}
	m.Values = slices.Repeat([]float64{math.NaN()}, rows*m.Columns)
	for i, v := range values {
		row, col := int((p.Y.Values[i]-y0)/stepY)+radius, int((p.X.Values[i]-x0)/stepX)+radius
		for dr := -radius; dr <= radius; dr++ {
			for dc := -radius; dc <= radius && !math.IsNaN(v); dc++ {
				if dr*dr+dc*dc <= radius*(radius+1) {
					m.Values[(row+dr)*m.Columns+col+dc] = v
				}
			}
		}
	}
}

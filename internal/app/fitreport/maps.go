package fitreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

// mostMapSide is the number of pixels along a side beyond which a map is thinned.
const mostMapSide = 256

// mapPanels shows the mean and the sd, and with any data those and their residuals.
// The data and the mean share one scale of colours.
func (s series) mapPanels(o *fit.Outcome) []chart.Chart {
	sd := mapPanel(s.Places, s.Name+": sd", s.SD, nil, false)
	if s.Datum < 0 {
		return []chart.Chart{mapPanel(s.Places, s.Name+": mean", s.Mean, nil, false), sd}
	}
	data := o.Data.Values[s.Datum:][:s.Size]
	panels := []chart.Chart{mapPanel(s.Places, "data: "+o.Data.Name, data, s.Mean, false), mapPanel(s.Places, s.Name+": mean", s.Mean, data, false), sd}
	if o.Residuals != nil {
		panels = append(panels, mapPanel(s.Places, "residuals, in standard deviations", o.Residuals[s.Datum:][:s.Size], nil, true))
	}
	return panels
}

// mapPanel draws the values, on a scale that holds the others too.
func mapPanel(p *gridding.Places, caption string, values, others []float64, aboutZero bool) chart.Chart {
	const leastResidual = 3 // so that small residuals look pale
	m := &chart.Map{Colours: chart.Axis{Include: slices.Concat(values, others)}, Diverging: aboutZero}
	if aboutZero {
		m.Colours.Include = append(m.Colours.Include, leastResidual)
	}
	if p.Shape == nil {
		fillPlaces(m, p, values)
	} else {
		caption += fillGrid(m, p, values)
	}
	return newPanel(caption, true, chart.Chart{X: chart.Axis{Label: p.X.Name}, Y: chart.Axis{Label: p.Y.Name}, Map: m})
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

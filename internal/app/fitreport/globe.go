package fitreport

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

// mostMarked is the number of places beyond which their dots would hide the surface.
const mostMarked = 2000

// surfacePanels shows the mean and the sd between scattered places, and marks those.
func (s series) surfacePanels(o *fit.Outcome) []chart.Chart {
	all := slices.Concat(o.Between, o.Predicted)
	k := slices.IndexFunc(all, func(e fit.Estimate) bool { return e.Name == s.Name })
	if k < 0 || !s.Places.Scattered() || len(s.Places.Axes()) != 2 {
		return nil
	}
	surface, unit := series{all[k]}, ""
	if s.Datum >= 0 {
		unit = o.Data.Unit
	}
	panels := []chart.Chart{
		surface.mapPanel(s.Name+" between the places: mean", surface.Mean, shades(unit, surface.Mean)),
		surface.mapPanel(s.Name+" between the places: sd", surface.SD, shades(unit, surface.SD)),
	}
	for k := range panels {
		panels[k].Width = (fullWidth - chart.Gutter) / 2
		if s.Size <= mostMarked {
			surface.mark(&panels[k], chart.Layer{Kind: chart.Dots, Class: "c0", X: s.Places.X.Values, Y: s.Places.Y.Values})
		}
	}
	return panels
}

// mark adds to a panel of the series some layers whose points are places.
func (s series) mark(panel *chart.Chart, layers ...chart.Layer) {
	for _, layer := range layers {
		if s.Places.Spherical {
			layer.X, layer.Y = projectionOf(s.Places).forwardAll(layer.X, layer.Y)
		}
		panel.Layers = append(panel.Layers, layer)
	}
}

// spherePanel is [series.mapPanel] for longitudes and latitudes.
func (s series) spherePanel(caption string, values []float64, m chart.Map) chart.Chart {
	p, v := s.Places, projectionOf(s.Places)
	x, y := v.forwardAll(p.X.Values, p.Y.Values)
	if v.kind == hammer {
		const halfHeight = math.Sqrt2 / degree
		x, y = append(x, -2*halfHeight, 2*halfHeight), append(y, -halfHeight, halfHeight)
	}
	if p.IsHealpix() {
		v.fillSky(&m, p.Sky.Nside, values)
	} else if p.Shape == nil {
		fillPlaces(&m, &gridding.Places{X: gridding.Axis{Values: x}, Y: gridding.Axis{Values: y}}, values)
	} else {
		m.Extent = [4]float64{slices.Min(x), slices.Max(x), slices.Min(y), slices.Max(y)}
		caption += v.fillGrid(&m, p, values)
	}
	c := chart.Chart{Map: &m}
	if v.kind == equirectangular {
		c.X = chart.Axis{Label: p.X.Name, Shown: func(x float64) float64 {
			longitude, _ := v.inverse(x, 0)
			return longitude
		}}
		c.Y = chart.Axis{Label: p.Y.Name}
		return newPanel(caption, true, c)
	}
	const meridians = 30
	parallels := 30.0
	if height := m.Extent[3] - m.Extent[2]; height < 120 {
		parallels = map[bool]float64{true: 2, false: 10}[height < 25]
	}
	c.X = chart.Axis{Ticks: []float64{}, Label: fmt.Sprintf("centre %.0f°, %.0f°; lines %d° by %g° apart", v.longitude, v.latitude, meridians, parallels)}
	c.Y = chart.Axis{Ticks: []float64{}}
	c.Layers = []chart.Layer{v.graticule(meridians, parallels, m.Extent)}
	return newPanel(caption, true, c)
}

// fillGrid gives each pixel of the map's extent the value of the cell in which it lies. Of a cube it takes the middle layer.
func (v projection) fillGrid(m *chart.Map, p *gridding.Places, values []float64) (remark string) {
	var cells chart.Map
	remark = fillGrid(&cells, p, values)
	west, south := cells.Extent[0], cells.Extent[2]
	cellRows := len(cells.Values) / cells.Columns
	width, height := m.Extent[1]-m.Extent[0], m.Extent[3]-m.Extent[2]
	// The extent is that of the cells' middles so far.
	margin := cmp.Or(max(width, height), 1) / float64(max(cells.Columns, cellRows))
	if v.kind == hammer {
		margin = 0
	}
	step := (max(width, height) + 2*margin) / mostMapSide
	rows := int(math.Ceil((height + 2*margin) / step))
	m.Columns = int(math.Ceil((width + 2*margin) / step))
	left, bottom := m.Extent[0]-margin, m.Extent[2]-margin
	m.Extent = [4]float64{left, left + float64(m.Columns)*step, bottom, bottom + float64(rows)*step}
	m.Values = slices.Repeat([]float64{math.NaN()}, rows*m.Columns)
	for i := range m.Values {
		longitude, latitude := v.inverse(left+(float64(i%m.Columns)+0.5)*step, bottom+(float64(i/m.Columns)+0.5)*step)
		across := math.Mod(math.Mod(longitude-west, 360)+360, 360) / (cells.Extent[1] - west)
		up := (latitude - south) / (cells.Extent[3] - south)
		if across < 1 && up >= 0 && up < 1 {
			m.Values[i] = cells.Values[int(up*float64(cellRows))*cells.Columns+int(across*float64(cells.Columns))]
		}
	}
	return remark
}

// graticule returns the meridians and parallels, so many degrees apart, as far as they lie within an extent.
func (v projection) graticule(meridians, parallels float64, extent [4]float64) chart.Layer {
	lines := chart.Layer{Kind: chart.Line, Class: "c3 faint"}
	add := func(x, y float64) {
		if !(extent[0] <= x && x <= extent[1] && extent[2] <= y && y <= extent[3]) {
			x, y = math.NaN(), math.NaN()
		}
		lines.X, lines.Y = append(lines.X, x), append(lines.Y, y)
	}
	step := min(parallels/2, 5)
	for longitude := -180.0; longitude <= 180; longitude += meridians {
		for latitude := -90.0; latitude <= 90; latitude += step {
			add(v.forward(longitude, latitude))
		}
		add(math.NaN(), math.NaN())
	}
	for latitude := parallels - 90; latitude < 90; latitude += parallels {
		for longitude := -180.0; longitude <= 180; longitude += 5 {
			add(v.forward(longitude, latitude))
		}
		add(math.NaN(), math.NaN())
	}
	return lines
}

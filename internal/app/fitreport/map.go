package fitreport

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

var missingColour = color.RGBA{0x9d, 0xb4, 0xc8, 0xff}

// mapPanels shows the data, if the series predicts any, its mean and its sd.
func mapPanels(o *fit.Outcome, s series) []panel {
	d := o.Data
	panels := []panel{nil, mapPanel(d, s.Name+": mean", s.Mean), mapPanel(d, s.Name+": sd", s.SD)}
	if s.Datum >= 0 {
		panels[0] = mapPanel(d, "data: "+d.Name, d.Values[s.Datum:][:s.Size])
	}
	return panels
}

// mapPanel draws values beside a colour bar. Lightness rises with the value, so
// the map reads the same in grey and for colour-blind readers.
func mapPanel(d *gridding.Data, title string, values []float64) panel {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if float.Finite(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if !float.Finite(high - low) {
		return nil
	}
	if low == high {
		high += max(math.Abs(high), 1)
	}
	colours := moreland.ExtendedBlackBody()
	colours.SetMax(1)
	paint := func(rows, cols int, value func(i int) float64) image.Image {
		// Whole blocks of image pixels stay sharp when they are rescaled.
		zoom := max(1, 400/max(rows, cols))
		picture := image.NewRGBA(image.Rect(0, 0, cols*zoom, rows*zoom))
		for i := range rows * cols {
			colour, err := colours.At((value(i) - low) / (high - low))
			if err != nil || !float.Finite(value(i)) {
				colour = missingColour
			}
			for k := range zoom * zoom {
				picture.Set(i%cols*zoom+k%zoom, (rows-1-i/cols)*zoom+k/zoom, colour)
			}
		}
		return picture
	}
	rows, cols := d.Shape[0], d.Shape[1]
	p := newPlot(title)
	x0, x1 := edges(d.X, cols, &p.X)
	y0, y1 := edges(d.Y, rows, &p.Y)
	p.Add(plotter.NewImage(paint(rows, cols, func(i int) float64 { return values[i] }), x0, y0, x1, y1))

	const shades = 200
	bar := newPlot(" ")
	bar.HideX()
	bar.X.Label.Text = " "
	bar.Add(plotter.NewImage(paint(shades, 1, func(i int) float64 { return low + (high-low)*(float64(i)+0.5)/shades }), 0, low, 1, high))
	return func(c draw.Canvas) {
		const barWidth = 0.6 * vg.Inch
		p.Draw(draw.Crop(c, 0, -barWidth-vg.Millimeter, 0, 0))
		bar.Draw(draw.Crop(c, c.Size().X-barWidth, 0, 0, 0))
	}
}

// edges labels an axis of a map, and returns the outer edges of its pixels.
func edges(a gridding.Axis, size int, axis *plot.Axis) (low, high float64) {
	axis.Label.Text, axis.Tick.Marker = display.Line(a.Name), ticker{dates: a.Dates}
	low, high = 0, float64(size-1)
	if len(a.Values) > 0 {
		low, high = a.Values[0], a.Values[len(a.Values)-1]
	}
	half := 0.5
	if size > 1 {
		half = (high - low) / float64(2*(size-1))
	}
	return low - half, high + half
}

package paper

import (
	"image/color"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A figure fills the width of a page's text. Lengths without a unit are points.
const (
	width, height = 7 * vg.Inch, 3.2 * vg.Inch
	dotsPerInch   = 200
	margin        = 8
	legendHeight  = 22
	legendGap     = 20
	textSize      = 11
)

var formats = []struct {
	extension string
	newCanvas func() vg.CanvasWriterTo
}{
	{".svg", func() vg.CanvasWriterTo { return vgsvg.New(width, height) }},
	{".png", func() vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	}},
}

// A figure draws its layers, the last on top, over the pixels.
type figure struct {
	name, axis string
	layers     []layer
}

type layer struct {
	label string
	mark  interface {
		plot.Plotter
		plot.Thumbnailer
	}
}

// points sets values at their pixels. A lone value spans its pixel, since a line
// or a band needs two ends.
func points(values []float64) plotter.XYs {
	if len(values) == 1 {
		return plotter.XYs{{X: -0.5, Y: values[0]}, {X: 0.5, Y: values[0]}}
	}
	return atPixels(values)
}

func atPixels(values []float64) plotter.XYs {
	xys := make(plotter.XYs, len(values))
	for i, y := range values {
		xys[i] = plotter.XY{X: float64(i), Y: y}
	}
	return xys
}

func dots(label string, values []float64) layer {
	style := draw.GlyphStyle{Color: color.Gray{Y: 0x90}, Radius: 1.4, Shape: draw.CircleGlyph{}}
	return layer{label, &plotter.Scatter{XYs: atPixels(values), GlyphStyle: style}}
}

func dashes(label string, values []float64) layer {
	style := draw.LineStyle{Color: color.Black, Width: 1, Dashes: []vg.Length{3.5, 2}}
	return layer{label, &plotter.Line{XYs: points(values), LineStyle: style}}
}

func curve(label string, values []float64, colour color.NRGBA) layer {
	return layer{label, &plotter.Line{XYs: points(values), LineStyle: draw.LineStyle{Color: colour, Width: 1.4}}}
}

func band(label string, low, high []float64, colour color.NRGBA) layer {
	back := points(high)
	slices.Reverse(back)
	colour.A = 0x40
	return layer{label, &plotter.Polygon{XYs: []plotter.XYs{append(points(low), back...)}, Color: colour}}
}

func (f figure) write(w io.Writer, canvas vg.CanvasWriterTo) error {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "pixel", f.axis
	for _, layer := range f.layers {
		p.Add(layer.mark)
	}
	headroom := (p.Y.Max - p.Y.Min) / 30
	p.Y.Min, p.Y.Max = p.Y.Min-headroom, p.Y.Max+headroom
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Size, axis.Label.Padding = textSize, 4
		axis.Tick.Length, axis.Tick.Marker = 4, plot.TickerFunc(ticks)
	}

	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	axes := draw.Crop(page, 0, 0, 0, -legendHeight)
	p.Draw(axes)
	f.drawLegend(draw.Crop(page, p.DataCanvas(axes).Min.X-page.Min.X, 0, 0, 0))
	_, err := canvas.WriteTo(w)
	return err
}

// ticks are plot's own, with minus signs in place of hyphens.
func ticks(low, high float64) []plot.Tick {
	marks := plot.DefaultTicks{}.Ticks(low, high)
	for k := range marks {
		marks[k].Label = strings.ReplaceAll(marks[k].Label, "-", "−")
	}
	return marks
}

// drawLegend sets the entries in a row along the top, where they hide no data.
func (f figure) drawLegend(c draw.Canvas) {
	for _, layer := range f.layers {
		entry := plot.NewLegend()
		entry.Left, entry.Top, entry.TextStyle.Font.Size = true, true, textSize
		entry.Add(layer.label, layer.mark)
		entry.Draw(c)
		c = draw.Crop(c, entry.Rectangle(c).Size().X+legendGap, 0, 0, 0)
	}
}

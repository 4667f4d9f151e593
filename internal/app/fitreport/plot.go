package fitreport

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

const (
	plotWidth   = 11 * vg.Inch
	panelHeight = 3.3 * vg.Inch
	plotDPI     = 120
	// mostPlotted is more points than the image has columns of pixels.
	mostPlotted = 3000
)

var (
	meanColour   = color.RGBA{0x00, 0x5a, 0x96, 0xff}
	band68Colour = color.RGBA{0x8f, 0xbf, 0xe0, 0xff}
	band95Colour = color.RGBA{0xd3, 0xe6, 0xf3, 0xff}
	dataColour   = color.RGBA{0x30, 0x30, 0x30, 0xff}
)

// A panel draws one part of the figure.
type panel func(draw.Canvas)

// writePlot draws a row of panels for each series, those that predict data first.
func writePlot(w io.Writer, o *fit.Outcome, all []series) error {
	all = slices.Clone(all)
	slices.SortStableFunc(all, func(a, b series) int { return cmp.Compare(min(b.Datum, 0), min(a.Datum, 0)) })
	var rows [][]panel
	for _, s := range all {
		if len(o.Data.Shape) == 2 && s.Places == &o.Data.Places {
			rows = append(rows, mapPanels(o, s))
			continue
		}
		p, err := linePlot(o, s)
		if err != nil {
			return err
		}
		rows = append(rows, []panel{p.Draw})
	}
	image := vgimg.NewWith(vgimg.UseWH(plotWidth, vg.Length(len(rows))*panelHeight), vgimg.UseDPI(plotDPI))
	for r, row := range rows {
		const pad = 3 * vg.Millimeter
		tiles := draw.Tiles{Rows: len(rows), Cols: len(row), PadX: pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
		for c, drawPanel := range row {
			if drawPanel != nil {
				drawPanel(tiles.At(draw.New(image), c, r))
			}
		}
	}
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
	return err
}

func newPlot(title string) *plot.Plot {
	p := plot.New()
	p.Title.Text = display.Line(title)
	p.X.Tick.Marker, p.Y.Tick.Marker = ticker{}, ticker{}
	return p
}

func linePlot(o *fit.Outcome, s series) (*plot.Plot, error) {
	p := newPlot(fmt.Sprintf("%s (%s, %s): mean with 68%% and 95%% bands", s.Name, o.Estimator, o.Result.Status))
	p.X.Label.Text = "index"
	position := func(i int) float64 { return float64(i) }
	if x := o.Data.X; s.Places == &o.Data.Places && len(x.Values) > 0 {
		position = func(i int) float64 { return x.Values[i] }
		p.X.Label.Text, p.X.Tick.Marker = display.Line(x.Name), ticker{dates: x.Dates}
	}
	var shown []int
	for i := 0; i < s.Size; i += s.Size/mostPlotted + 1 {
		shown = append(shown, i)
	}
	slices.SortStableFunc(shown, func(i, j int) int { return cmp.Compare(position(i), position(j)) })
	trace := func(value func(i int) float64) (points plotter.XYs) {
		for _, i := range shown {
			if y := value(i); math.Abs(y) < 1e300 {
				points = append(points, plotter.XY{X: position(i), Y: y})
			}
		}
		return points
	}
	for k, colour := range []color.Color{band95Colour, band68Colour} {
		upper := trace(func(i int) float64 { return s.Band(i)[3-k] })
		slices.Reverse(upper)
		band, err := plotter.NewPolygon(append(trace(func(i int) float64 { return s.Band(i)[k] }), upper...))
		if err != nil {
			return nil, err
		}
		band.Color, band.LineStyle.Width = colour, 0
		p.Add(band)
	}
	if s.Datum >= 0 {
		data, err := plotter.NewScatter(trace(func(i int) float64 { return o.Data.Values[s.Datum+i] }))
		if err != nil {
			return nil, err
		}
		data.GlyphStyle = draw.GlyphStyle{Color: dataColour, Radius: 1, Shape: draw.CircleGlyph{}}
		p.Add(data)
		p.Y.Label.Text = display.Line(o.Data.Name) + " (dots: data)"
	}
	mean, err := plotter.NewLine(trace(func(i int) float64 { return s.Mean[i] }))
	if err != nil {
		return nil, err
	}
	mean.Color = meanColour
	p.Add(mean)
	return p, nil
}

// A ticker puts ticks at multiples of 1, 2 or 5 times a power of ten. Unlike
// plot's own, it copes with ranges of any size.
type ticker struct{ dates bool }

func (t ticker) Ticks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / most))))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	digits := int(math.Log10(max(math.Abs(low), math.Abs(high))/step)) + 2
	for k := range most + 1 {
		value := (math.Ceil(low/step)+float64(k))*step + 0 // never −0
		if !(value <= high) {
			break
		}
		label := fmt.Sprintf("%.*g", min(max(digits, 6), 16), value)
		if t.dates {
			label = table.FormatDate(value)
		}
		ticks = append(ticks, plot.Tick{Value: value, Label: label})
	}
	return ticks
}

func figureFiles(o *fit.Outcome) []file {
	var all []series
	for _, e := range o.Estimates {
		if !e.Scalar {
			all = append(all, series{e})
		}
	}
	if all == nil {
		return nil
	}
	return []file{{"fit.png", func(w io.Writer) error { return writePlot(w, o, all) }}}
}

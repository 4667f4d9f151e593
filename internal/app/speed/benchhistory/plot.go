package benchhistory

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/perf/benchunit"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	_ "gonum.org/v1/plot/vg/vgimg" // registers PNG
	_ "gonum.org/v1/plot/vg/vgsvg" // registers SVG

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
)

const (
	panelWidth, panelHeight = 5.2 * vg.Inch, 2.6 * vg.Inch
	maxPanels               = 60
	// maxLabels is the number of commits whose names fit under a panel.
	maxLabels = 16
	// maxLabelRunes keeps a long file name from squeezing the panel.
	maxLabelRunes = 18
)

// Vermilion and blue stay apart for colour-blind readers.
var (
	sampleColour = color.Gray{Y: 190}
	medianColour = color.Gray{Y: 50}
	stepColours  = map[benchchange.Outcome]color.Color{
		benchchange.Worse:      color.RGBA{R: 213, G: 94, A: 255},
		benchchange.Better:     color.RGBA{G: 114, B: 178, A: 255},
		benchchange.Undirected: color.Black,
	}
)

// Plot saves a panel for each benchmark, with its samples, their medians and the
// steps, as SVG or PNG by the extension of the path.
func (h *History) Plot(path string) error {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if format != "svg" && format != "png" {
		return fmt.Errorf("%s: the name of the plot must end in .svg or .png", path)
	}
	if len(h.series) > maxPanels {
		return fmt.Errorf("%d benchmarks are more than the %d that one plot holds; pick some with --match", len(h.series), maxPanels)
	}
	columns := min(3, int(math.Ceil(math.Sqrt(float64(len(h.series))/2))))
	rows := (len(h.series) + columns - 1) / columns
	canvas, err := draw.NewFormattedCanvas(vg.Length(columns)*panelWidth, vg.Length(rows)*panelHeight, format)
	if err != nil {
		return err
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	const pad = 4 * vg.Millimeter
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: 2 * pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, s := range h.series {
		panel, err := h.panel(s)
		if err != nil {
			return err
		}
		panel.Draw(tiles.At(page, i%columns, i/columns))
	}
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o666)
}

func (h *History) panel(s *series) (*plot.Plot, error) {
	var samples, medians plotter.XYs
	for _, p := range s.points {
		x := float64(p.commit)
		medians = append(medians, plotter.XY{X: x, Y: benchfile.Median(p.samples)})
		for _, y := range p.samples {
			samples = append(samples, plotter.XY{X: x, Y: y})
		}
	}
	panel := plot.New()
	panel.Title.Text, panel.Y.Label.Text = s.name, h.unit
	if err := addDots(panel, samples, sampleColour, 1.5); err != nil {
		return nil, err
	}
	for i, p := range s.points {
		if p.change != nil {
			if err := addChange(panel, medians[p.previous], medians[i], p); err != nil {
				return nil, err
			}
		}
	}
	if err := addDots(panel, medians, medianColour, 2.5); err != nil {
		return nil, err
	}

	// The axis starts at zero, so that noise looks as small as it is, and ends
	// short of outliers, which would flatten the steps.
	_, _, lowest, highest := plotter.XYRange(medians)
	panel.Y.Min, panel.Y.Max = min(0, 1.3*lowest), max(0, 1.3*highest)
	if panel.Y.Min == panel.Y.Max {
		panel.Y.Max = 1
	}
	panel.Y.Tick.Marker = plot.TickerFunc(h.valueTicks)
	panel.X.Min, panel.X.Max = -0.5, float64(len(h.commits))-0.5
	panel.X.Tick.Marker = h.commitTicks(s)
	panel.X.Tick.Label.Rotation, panel.X.Tick.Label.XAlign, panel.X.Tick.Label.YAlign = math.Pi/4, draw.XRight, draw.YCenter
	return panel, nil
}

func addDots(panel *plot.Plot, at plotter.XYs, colour color.Color, radius vg.Length) error {
	dots, err := plotter.NewScatter(at)
	if err != nil {
		return err
	}
	dots.GlyphStyle = draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}
	panel.Add(dots)
	return nil
}

// addChange joins two medians, in colour and with its size if that is a step.
func addChange(panel *plot.Plot, from, to plotter.XY, p point) error {
	line, err := plotter.NewLine(plotter.XYs{from, to})
	if err != nil {
		return err
	}
	line.Color = medianColour
	panel.Add(line)
	if !p.isStep() {
		return nil
	}
	line.Color, line.Width = stepColours[p.change.Outcome], 3
	label, err := plotter.NewLabels(plotter.XYLabels{
		XYs:    plotter.XYs{{X: (from.X + to.X) / 2, Y: max(from.Y, to.Y)}},
		Labels: []string{benchchange.Percent(p.change.Effect)},
	})
	if err != nil {
		return err
	}
	label.TextStyle[0].Color, label.TextStyle[0].XAlign, label.Offset.Y = line.Color, draw.XCenter, 6
	panel.Add(label)
	return nil
}

func (h *History) valueTicks(low, high float64) []plot.Tick {
	ticks := slices.DeleteFunc(plot.DefaultTicks{}.Ticks(low, high), plot.Tick.IsMinor)
	scale := benchunit.CommonScale([]float64{max(-low, high)}, benchunit.Decimal)
	for i, tick := range ticks {
		if ticks[i].Label = "0"; tick.Value != 0 {
			ticks[i].Label = fmt.Sprintf("%.4g%s", tick.Value/scale.Factor, scale.Prefix)
		}
	}
	return ticks
}

// commitTicks names the commits at the steps, and as many others as there is room for.
func (h *History) commitTicks(s *series) plot.ConstantTicks {
	stride := (len(h.commits) + maxLabels - 1) / maxLabels
	ticks := make(plot.ConstantTicks, len(h.commits))
	name := func(i int) {
		crowded := slices.ContainsFunc(ticks[max(0, i-stride+1):min(len(ticks), i+stride)], func(t plot.Tick) bool { return !t.IsMinor() })
		if !crowded {
			ticks[i].Label = fmt.Sprintf("%.*s", maxLabelRunes, h.commits[i].label())
		}
	}
	for _, p := range s.points {
		if p.isStep() {
			name(p.commit)
		}
	}
	for i := range ticks {
		ticks[i].Value = float64(i)
		name(i)
	}
	return ticks
}

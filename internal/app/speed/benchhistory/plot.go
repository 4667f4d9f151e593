package benchhistory

import (
	"fmt"
	"math"
	"slices"

	"golang.org/x/perf/benchunit"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

const (
	panelWidth, panelHeight = 380, 200
	maxPanels               = 60
	// maxLabels is the number of commits whose names fit under a panel.
	maxLabels = 16
	// maxLabelRunes keeps a long file name from squeezing the panel.
	maxLabelRunes = 18
)

// Vermilion and blue stay apart for colour-blind readers.
var stepColours = map[benchchange.Outcome]string{benchchange.Worse: "c0", benchchange.Better: "c1", benchchange.Undirected: "strong"}

// Plot saves a panel for each benchmark, with its samples, their medians and the
// steps, in the format of the path's extension.
func (h *History) Plot(path string) error {
	if len(h.series) > maxPanels {
		return fmt.Errorf("%d benchmarks are more than the %d that one plot holds; pick some with --match", len(h.series), maxPanels)
	}
	var panels []chart.Chart
	for _, s := range h.series {
		panels = append(panels, h.panel(s))
	}
	columns := min(3, math.Ceil(math.Sqrt(float64(len(panels))/2)))
	return chart.Figure{Width: columns * (panelWidth + chart.Gutter), Rows: [][]chart.Chart{panels}}.Save(path)
}

func (h *History) panel(s *series) chart.Chart {
	samples, medians := chart.Layer{Kind: chart.Dots, Class: "faint"}, chart.Layer{Kind: chart.Dots, Class: "few c3"}
	for _, p := range s.points {
		medians.X = append(medians.X, float64(p.commit))
		medians.Y = append(medians.Y, benchfile.Median(p.samples))
		samples.X = append(samples.X, slices.Repeat([]float64{float64(p.commit)}, len(p.samples))...)
		samples.Y = append(samples.Y, p.samples...)
	}
	layers := []chart.Layer{samples}
	for i, p := range s.points {
		if p.change == nil {
			continue
		}
		x, y := []float64{medians.X[p.previous], medians.X[i]}, []float64{medians.Y[p.previous], medians.Y[i]}
		if !p.isStep() {
			layers = append(layers, chart.Layer{Kind: chart.Line, Class: "c3", X: x, Y: y})
			continue
		}
		colour, size := stepColours[p.change.Outcome], benchchange.Percent(p.change.Effect)
		layers = append(layers,
			chart.Layer{Kind: chart.Line, Class: "thick " + colour, X: x, Y: y},
			chart.Layer{Kind: chart.Labels, Class: colour, X: []float64{(x[0] + x[1]) / 2}, Y: []float64{slices.Max(y)}, Texts: []string{size}})
	}
	return chart.Chart{
		Caption: display.Line(s.name), Width: panelWidth, Height: panelHeight,
		X: h.commitAxis(s), Y: h.valueAxis(medians.Y), Layers: append(layers, medians),
	}
}

// valueAxis starts at zero, so that noise looks as small as it is, and ends short of
// outliers, which would flatten the steps.
func (h *History) valueAxis(medians []float64) chart.Axis {
	const headroom = 1.3
	low, high := min(0, headroom*slices.Min(medians)), max(0, headroom*slices.Max(medians))
	if low == high {
		high = 1
	}
	scale := benchunit.CommonScale([]float64{max(-low, high)}, benchunit.Decimal)
	return chart.Axis{Label: h.unit, Include: []float64{low, high}, Exact: true, Format: func(v float64) string {
		if v == 0 {
			return "0"
		}
		return chart.Number(v/scale.Factor) + scale.Prefix
	}}
}

// commitAxis names the commits at the steps, and as many others as there is room for.
func (h *History) commitAxis(s *series) chart.Axis {
	n := len(h.commits)
	stride := (n + maxLabels - 1) / maxLabels
	labels := make([]string, n)
	name := func(i int) {
		crowded := slices.ContainsFunc(labels[max(0, i-stride+1):min(n, i+stride)], func(label string) bool { return label != "" })
		if !crowded {
			labels[i] = fmt.Sprintf("%.*s", maxLabelRunes, h.commits[i].label())
		}
	}
	for _, p := range s.points {
		if p.isStep() {
			name(p.commit)
		}
	}
	axis := chart.Axis{Include: []float64{-0.5, float64(n) - 0.5}, Exact: true, Slanted: true, Format: func(i float64) string { return labels[int(i)] }}
	for i := range n {
		axis.Ticks = append(axis.Ticks, float64(i))
		name(i)
	}
	return axis
}

package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A drawnCase is one of the worst scenarios, ready for the page.
type drawnCase struct {
	Series  series
	Label   string
	Scalars []string
	Gallery gallery
	Folded  bool
	Replay  string
}

const (
	// mostVectors is how many vector quantities of a case are drawn.
	mostVectors = 4
	// mostCases is how many cases are drawn before each estimator keeps only one.
	mostCases = 10
	// fewestForLines is the length below which a vector is drawn point by point.
	fewestForLines = 9
)

// cases draws the worst scenarios, and unfolds the first of the first two estimators.
func (p plotter) cases() []drawnCase {
	var drawn []drawnCase
	seen := map[string]bool{}
	for _, c := range p.Worst {
		again := seen[c.Estimator]
		if again && len(p.Worst) > mostCases {
			continue
		}
		seen[c.Estimator] = true
		d := drawnCase{Series: p.series[c.Estimator], Folded: again || len(seen) > 2, Replay: c.Replay,
			Label: fmt.Sprintf("scenario %d%s: %s is off by %s sd", c.Scenario, p.at([]setting{{c.Noise, c.At}}), c.Quantity, display.Number(math.Abs(c.Z)))}
		var vectors []validate.Estimate
		for _, e := range c.Estimates {
			switch {
			case len(e.Index) == 0:
			case e.Scalar:
				d.Scalars = append(d.Scalars, scalarWords(e))
			case len(vectors) < mostVectors || e.Quantity == c.Quantity:
				vectors = append(vectors, e)
			}
		}
		d.Gallery = caseGallery(c, vectors, d.Series)
		drawn = append(drawn, d)
	}
	return drawn
}

// scalarWords gives truth and mean to as many figures as the sd makes meaningful.
func scalarWords(e validate.Estimate) string {
	figures := func(x float64) int {
		if x == 0 || e.SD[0] == 0 {
			return 3
		}
		return int(max(2, min(15, 2+math.Floor(math.Log10(math.Abs(x)))-math.Floor(math.Log10(e.SD[0])))))
	}
	truth, mean := e.Truth[0], e.Mean[0]
	return fmt.Sprintf("%s is %.*g, estimated as %.*g ± %.2g", e.Quantity, figures(truth), truth, figures(mean), mean, e.SD[0])
}

func caseGallery(c validate.Case, vectors []validate.Estimate, s series) gallery {
	g := gallery{Size: large.class}
	subject := fmt.Sprintf("Scenario %d", c.Scenario)
	if i := slices.IndexFunc(vectors, isImage); i >= 0 {
		return imageGallery(c, vectors, vectors[i], s)
	}
	if len(c.Data) > 0 {
		g.Panels = append(g.Panels, large.draw("data", subject, dataChart(c)))
	}
	for _, e := range vectors {
		g.Panels = append(g.Panels, large.draw(e.Quantity, subject, estimateChart(e, s)))
	}
	return g
}

// sides returns the rows and columns of a map, or of one layer.
func sides(e validate.Estimate) (rows, columns int) {
	if n := len(e.Shape); n >= 2 {
		return e.Shape[n-2], e.Shape[n-1]
	}
	return 0, 0
}

func isImage(e validate.Estimate) bool {
	rows, columns := sides(e)
	return min(rows, columns) > 1
}

// imageGallery shows each 2-D field as its truth, its mean on the same scale,
// its sd, and the error in sds.
func imageGallery(c validate.Case, vectors []validate.Estimate, like validate.Estimate, s series) gallery {
	const widestZ = 4
	g := gallery{Size: small.class}
	subject := fmt.Sprintf("Scenario %d", c.Scenario)
	rows, columns := sides(like)
	extent := [4]float64{-0.5, float64(columns) - 0.5, -0.5, float64(rows) - 0.5}
	copy(extent[:], like.Extent)
	add := func(caption string, m chart.Image) {
		if len(like.Shape) > 2 {
			caption += ", middle layer"
		}
		m.Columns, m.Extent, m.XLabel, m.YLabel = columns, extent, "x", "y"
		m.Width, m.Description = small.width, display.Line(subject+": "+caption)
		g.Panels = append(g.Panels, panel{Caption: caption, SVG: m.SVG()})
	}
	if len(c.Data) > 0 && !c.DataInRows && slices.Max(c.DataIndex) <= slices.Max(like.Index) {
		add("data", chart.Image{Index: c.DataIndex, Values: c.Data, Low: slices.Min(c.Data), High: slices.Max(c.Data)})
	} else if len(c.Data) > 0 {
		g.Panels = append(g.Panels, small.draw("data", subject, dataChart(c)))
	}
	for _, e := range vectors {
		if !isImage(e) {
			g.Panels = append(g.Panels, small.draw(e.Quantity, subject, estimateChart(e, s)))
			continue
		}
		both := slices.Concat(e.Truth, e.Mean)
		m := chart.Image{Index: e.Index, Values: e.Truth, Low: slices.Min(both), High: slices.Max(both)}
		add(e.Quantity+": truth", m)
		m.Values = e.Mean
		add(e.Quantity+": posterior mean", m)
		m.Values, m.Low, m.High = e.SD, slices.Min(e.SD), slices.Max(e.SD)
		add(e.Quantity+": sd", m)
		m.Values, m.Low, m.High, m.Diverging = make([]float64, len(e.Mean)), -widestZ, widestZ, true
		for i := range m.Values {
			m.Values[i] = (e.Mean[i] - e.Truth[i]) / e.SD[i]
		}
		add(e.Quantity+": z-score", m)
	}
	return g
}

func dataChart(c validate.Case) chart.Chart {
	x := positions(c.DataIndex)
	data := chart.Layer{Kind: chart.Dots, Class: "data", X: x, Y: c.Data}
	if len(x) < fewestForLines {
		data.Class += " few"
	}
	return chart.Chart{X: indexAxis(x), Layers: []chart.Layer{data}}
}

func estimateChart(e validate.Estimate, s series) chart.Chart {
	x := positions(e.Index)
	low, high := make([]float64, len(x)), make([]float64, len(x))
	for i := range x {
		low[i], high[i] = e.Mean[i]-2*e.SD[i], e.Mean[i]+2*e.SD[i]
	}
	layers := []chart.Layer{
		{Kind: chart.Band, Class: s.Colour, X: x, Low: low, High: high},
		{Kind: chart.Line, Class: s.Colour, X: x, Y: e.Mean},
		{Kind: chart.Line, Class: "truth", X: x, Y: e.Truth},
	}
	if len(x) < fewestForLines {
		layers = []chart.Layer{
			{Kind: chart.Marks, Class: s.Colour, Marker: s.Marker, X: x, Y: e.Mean, Low: low, High: high},
			{Kind: chart.Marks, Class: "truth", Marker: "dash", X: x, Y: e.Truth},
		}
	}
	return chart.Chart{X: indexAxis(x), Layers: layers}
}

// indexAxis has ticks at whole numbers only.
func indexAxis(x []float64) chart.Axis {
	const mostTicks = 5
	axis := chart.Axis{Label: "component"}
	if slices.Max(x)-slices.Min(x) < mostTicks {
		axis.Ticks = x
	}
	return axis
}

func positions(index []int) []float64 {
	x := make([]float64, len(index))
	for i, k := range index {
		x[i] = float64(k)
	}
	return x
}

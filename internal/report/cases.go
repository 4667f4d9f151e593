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
	size, data := large, dataChart(c)
	if i := slices.IndexFunc(vectors, isImage); i >= 0 {
		size = small
		if len(c.Data) > 0 && !c.DataInRows && slices.Max(c.DataIndex) <= slices.Max(vectors[i].Index) {
			data = DataMap(c, vectors[i])
		}
	}
	var charts []chart.Chart
	if len(c.Data) > 0 {
		charts = append(charts, data)
	}
	for _, e := range vectors {
		if isImage(e) {
			charts = append(charts, FieldMaps(e)...)
		} else {
			charts = append(charts, estimateChart(e, s))
		}
	}
	g := gallery{Size: size.class}
	for _, drawn := range charts {
		g.Panels = append(g.Panels, size.draw(drawn.Caption, fmt.Sprintf("Scenario %d", c.Scenario), drawn))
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

// FieldMaps shows a 2-D field as its truth, its mean on the same scale, its sd, and the error in sds.
func FieldMaps(e validate.Estimate) []chart.Chart {
	const widestZ = 4
	z := make([]float64, len(e.Mean))
	for i := range z {
		z[i] = (e.Mean[i] - e.Truth[i]) / e.SD[i]
	}
	return []chart.Chart{
		mapLike(e, e.Quantity+": truth", chart.Map{Index: e.Index, Values: e.Truth, Colours: chart.Axis{Include: e.Mean}}),
		mapLike(e, e.Quantity+": posterior mean", chart.Map{Index: e.Index, Values: e.Mean, Colours: chart.Axis{Include: e.Truth}}),
		mapLike(e, e.Quantity+": sd", chart.Map{Index: e.Index, Values: e.SD}),
		mapLike(e, e.Quantity+": z-score", chart.Map{Index: e.Index, Values: z, Colours: chart.Axis{Include: []float64{widestZ}, Exact: true}, Diverging: true}),
	}
}

// DataMap shows data that lie on the pixels of a field.
func DataMap(c validate.Case, field validate.Estimate) chart.Chart {
	return mapLike(field, "data", chart.Map{Index: c.DataIndex, Values: c.Data})
}

func mapLike(field validate.Estimate, caption string, m chart.Map) chart.Chart {
	rows, columns := sides(field)
	m.Columns = columns
	m.Extent = [4]float64{-0.5, float64(columns) - 0.5, -0.5, float64(rows) - 0.5}
	copy(m.Extent[:], field.Extent)
	if len(field.Shape) > 2 {
		caption += ", middle layer"
	}
	return chart.Chart{Caption: caption, X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: "y"}, Map: &m}
}

func dataChart(c validate.Case) chart.Chart {
	x := positions(c.DataIndex)
	data := chart.Layer{Kind: chart.Dots, Class: "data", X: x, Y: c.Data}
	if len(x) < fewestForLines {
		data.Class += " few"
	}
	return chart.Chart{Caption: "data", X: indexAxis(x), Layers: []chart.Layer{data}}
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
	return chart.Chart{Caption: e.Quantity, X: indexAxis(x), Layers: layers}
}

// indexAxis has ticks at whole numbers only.
func indexAxis(x []float64) chart.Axis {
	const mostTicks = 5
	axis := chart.Axis{Label: "component"}
	if len(x) > 0 && slices.Max(x)-slices.Min(x) < mostTicks {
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

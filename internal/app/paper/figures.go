package paper

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/app/outfolder"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

// ErrNoFigures reports that the chosen fit left nothing to draw.
var ErrNoFigures = errors.New("there are no figures")

// Figures returns the paper's figure 1, the response, and figure 2, the field, as SVG and PNG.
func (e *Example) Figures() (files []outfolder.File, err error) {
	f := e.shown()
	if f.answer == nil {
		return nil, fmt.Errorf("%s gave no distribution, so %w", f.estimator, ErrNoFigures)
	}
	charts := e.charts(f)
	for _, subject := range []string{"response", "field"} {
		figure := chart.Figure{Width: width, Rows: [][]chart.Chart{{charts[subject]}}}
		for _, format := range []chart.Format{chart.SVG, chart.PNG} {
			files = append(files, outfolder.File{Name: subject + string(format), Write: func(w io.Writer) error { return figure.Write(w, format) }})
		}
	}
	return files, nil
}

// With its margins, a figure fills the 7 inches of a page's text.
const width, height = 472, 190

func (e *Example) charts(f fit) map[string]chart.Chart {
	colour, source := chart.Colour(slices.Index(catalog.Names(), f.estimator)), f.estimator
	if !f.status.OK() {
		source += ", " + string(f.status)
	}
	field, n := f.answer.field, len(e.field)
	low := floats.SubTo(make([]float64, n), field.mean, field.sd)
	high := floats.AddTo(make([]float64, n), field.mean, field.sd)
	return map[string]chart.Chart{
		"response": overPixels("response, g·exp(a)", n,
			chart.Layer{Kind: chart.Dots, Name: fmt.Sprintf("data (σ = %g)", e.Noise), Y: e.data},
			chart.Layer{Kind: chart.Line, Class: "rule", Name: "true response", Y: e.response},
			chart.Layer{Kind: chart.Line, Class: colour, Name: fmt.Sprintf("expected response (%s)", source), Y: f.answer.response.mean}),
		"field": overPixels("field, a", n,
			chart.Layer{Kind: chart.Band, Class: colour, Name: "±1 sd", Low: low, High: high},
			chart.Layer{Kind: chart.Line, Class: "rule", Name: "true field", Y: e.field},
			chart.Layer{Kind: chart.Line, Class: colour, Name: fmt.Sprintf("estimate (%s)", source), Y: field.mean}),
	}
}

// overPixels sets the layers' values at n pixels. A lone value spans its pixel, since
// a line or a band needs two ends.
func overPixels(quantity string, n int, layers ...chart.Layer) chart.Chart {
	for k := range layers {
		l := &layers[k]
		for i := range n {
			l.X = append(l.X, float64(i))
		}
		if n == 1 && l.Kind != chart.Dots {
			l.X = []float64{-0.5, 0.5}
			l.Y, l.Low, l.High = slices.Repeat(l.Y, 2), slices.Repeat(l.Low, 2), slices.Repeat(l.High, 2)
		}
	}
	return chart.Chart{Width: width, Height: height, X: chart.Axis{Label: "pixel"}, Y: chart.Axis{Label: quantity}, Layers: layers}
}

package fitreport

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/app/outfolder"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// The widths of a panel that fills a row, of one among three, and of either on a phone.
const (
	fullWidth  = 900
	thirdWidth = 292
	phoneWidth = 340
)

// mostPanels bounds the quantities of one kind that are drawn.
const mostPanels = 12

// figures holds the panels of a fit.
type figures struct {
	// Data shows the data, the fit and the residuals; Others the fields and
	// derived series; and Scalars the single numbers and the groups.
	Data, Others, Scalars []chart.Chart
	// Omitted says what is not drawn.
	Omitted string
}

func newFigures(o *fit.Outcome) *figures {
	f := &figures{Data: visibilityPanels(o)}
	hasVisibilities := f.Data != nil
	var omitted []string
	shown := map[bool]int{}
	for _, e := range o.Estimates {
		s, single := series{e}, e.Scalar || e.Labels != nil
		isCurve := o.Common != nil && e.Name == fit.CurveName
		shown[single]++
		if shown[single] > mostPanels && e.Datum < 0 && !isCurve {
			omitted = append(omitted, e.Name)
			continue
		}
		switch {
		case e.Datum >= 0 && hasVisibilities:
		case e.Scalar:
			f.Scalars = append(f.Scalars, s.densityPanel())
		case s.isSpectrum(o):
			f.Others = append(f.Others, s.spectrumPanel())
		case e.Labels != nil:
			f.Scalars = append(f.Scalars, s.groupPanel())
		case s.isMap() && e.Datum >= 0:
			f.Data = slices.Concat(f.Data, s.mapPanels(o), s.sourcePanels(o))
		case s.isMap():
			f.Others = append(f.Others, s.mapPanels(o)...)
		case isCurve:
			f.Data = slices.Insert(f.Data, 0, s.linePanel(o, o.Common.Values, o.Common.Total(), fmt.Sprintf(" on the scale of %s, with the errors of gains and offsets", o.Common.Reference)))
		case e.Datum >= 0:
			var sigma []float64
			if o.Sigma != nil {
				sigma = o.Sigma[e.Datum:]
			}
			f.Data = append(f.Data, s.linePanel(o, o.Data.Values[e.Datum:], sigma, ""))
			if o.Residuals != nil {
				f.Data = append(f.Data, s.residualPanel(o))
			}
		default:
			f.Others = append(f.Others, s.linePanel(o, nil, nil, ""))
			if period := s.period(o); period > 0 {
				f.Others = append(f.Others, s.foldedPanel(o, period))
			}
		}
	}
	if omitted != nil {
		f.Omitted = "Not drawn, but in the tables and fit.json: " + display.List(omitted) + "."
	}
	return f
}

// beside writes a value to two figures of its error.
func beside(value, sd float64) string {
	if !(sd > 0) {
		return setting(value)
	}
	figures := 2 + math.Ceil(math.Log10(math.Abs(value)/sd))
	return fmt.Sprintf("%.*g", int(min(max(figures, 3), 15)), value)
}

func (s series) groupPanel() chart.Chart {
	x, low, high := make([]float64, s.Size), make([]float64, s.Size), make([]float64, s.Size)
	for k := range x {
		x[k], low[k], high[k] = float64(k), s.Band(k)[0], s.Band(k)[3]
	}
	label := func(k float64) string {
		if name := []rune(display.Line(s.Labels[int(k)])); len(name) > 14 {
			return string(name[:6]) + "…" + string(name[len(name)-7:])
		}
		return display.Line(s.Labels[int(k)])
	}
	return newPanel(s.Name+" of each label, with its 95% interval", s.Size <= 3, chart.Chart{
		Height: 150, X: chart.Axis{Ticks: x, Format: label, Include: []float64{-0.4, float64(s.Size) - 0.6}}, Y: chart.Axis{Label: s.Name},
		Layers: []chart.Layer{{Kind: chart.Bars, Class: fitColour, X: x, Low: low, High: high}, {Kind: chart.Dots, Class: "few " + fitColour, X: x, Y: s.Mean}},
	})
}

// newPanel gives a chart its caption and width, and makes users' text safe to show.
func newPanel(caption string, small bool, c chart.Chart) chart.Chart {
	c.Caption, c.Width = display.Line(caption), fullWidth
	if small {
		c.Width = thirdWidth
	}
	c.X.Label, c.Y.Label = display.Line(c.X.Label), display.Line(c.Y.Label)
	c.X.Fine, c.Y.Fine = true, true
	return c
}

// figure holds all panels for a file, under the verdict.
func (f *figures) figure(o *fit.Outcome, v verdict) chart.Figure {
	head := []chart.Paragraph{
		{Class: "strong", Text: display.Line(title(o) + ", by " + o.Estimator)},
		{Class: v.Worst().Tone.String(), Text: display.Line(v.Worst().Badge)},
	}
	for _, found := range v {
		head = append(head, chart.Paragraph{Class: found.Tone.String(), Text: display.Line(found.Text)})
	}
	return chart.Figure{
		Width: fullWidth, Head: head, Rows: [][]chart.Chart{f.Data, f.Others, f.Scalars},
		Foot: []chart.Paragraph{{Text: display.Line(f.Omitted)}},
	}
}

// files returns the figure in each format, and says what some of those cannot show.
func (f *figures) files(o *fit.Outcome, v verdict) (files []outfolder.File, remark string) {
	if len(o.Estimates) == 0 {
		return nil, ""
	}
	whole := f.figure(o, v)
	printed := whole
	if lost := whole.Unprintable(); lost != "" {
		printed.Foot = append(printed.Foot, chart.Paragraph{Class: "bad", Text: "Boxes stand for characters that this typeface lacks; fit.svg and fit.html have them."})
		remark = fmt.Sprintf("In fit.png and fit.pdf the characters %.40s are lost; fit.svg and fit.html have them.", lost)
	}
	in := func(format chart.Format, figure chart.Figure) outfolder.File {
		return outfolder.File{Name: "fit" + string(format), Write: func(w io.Writer) error { return figure.Write(w, format) }}
	}
	return []outfolder.File{in(chart.PNG, printed), in(chart.SVG, whole), in(chart.PDF, printed)}, remark
}

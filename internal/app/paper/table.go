package paper

import (
	"fmt"
	"io"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// Print writes the true gain beside each estimate, and why any fit failed.
func (e *Example) Print(w io.Writer) error {
	table := display.Table{
		Title: fmt.Sprintf("One scenario of d = g·exp(a) + n: %s, σ = %g, seed %d", display.Count(len(e.data), "pixel"), e.Noise, e.Seed),
		Columns: []display.Column{
			{Name: "estimator"}, {Name: "status"}, {Name: "true gain", Numeric: true}, {Name: "estimate", Numeric: true},
			{Name: "error/sd", Numeric: true}, {Name: "field RMSE", Numeric: true}, {Name: "response RMSE", Numeric: true},
			{Name: "time", Numeric: true},
		},
	}
	truth := e.gain[0]
	for _, f := range e.fits {
		row := display.Cells(f.estimator, string(f.status), display.Number(truth))
		if !f.status.OK() {
			row[1].Tone = display.Bad
		}
		figures := display.Cells("", "", "", "", "")
		if a := f.answer; a != nil {
			mean, sd := a.gain.mean[0], a.gain.sd[0]
			figures = display.Cells(display.Number(mean)+" ± "+display.Number(sd), display.Number((mean-truth)/sd),
				display.Number(a.field.rmsError(e.field)), display.Number(a.response.rmsError(e.response)), display.Duration(f.seconds))
		}
		table.Add(append(row, figures...)...)
	}

	out := display.NewTerminal(w)
	out.Table(table)
	out.Blank()
	for _, f := range e.fits {
		if f.detail != "" {
			out.Paragraph(display.Cell{Text: f.estimator + ": "}, f.detail)
		}
	}
	out.Paragraph(display.Cell{}, "One scenario cannot show whether error bars hold; iftcheck validate draws hundreds.")
	return out.Flush()
}

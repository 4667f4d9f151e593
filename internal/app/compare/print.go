package compare

import (
	"cmp"
	"fmt"
	"io"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// Print writes the comparison for a terminal, with the outcome last.
func (c *Comparison) Print(w io.Writer) error {
	out := display.NewTerminal(w)
	if c.Rows > 0 {
		method := "scenario by scenario"
		if c.Unpaired != "" {
			method = "unpaired, as " + c.Unpaired
		}
		out.Paragraph(display.Cell{}, fmt.Sprintf("Compared %s in %s, %s. A change counts from %.3g%%, at a false-alarm rate of %.3g%% for all tests together.",
			display.Count(c.Rows, "row"), display.Count(c.Tests, "test"), method, 100*c.Effect, 100*c.Alpha))
	}
	for _, note := range c.Notes {
		out.Paragraph(display.Cell{}, note)
	}
	out.Table(c.table("Better", false))
	out.Table(c.table("Worse", true))
	out.Heading("Verdict: " + string(c.Outcome()))
	for _, obstacle := range c.Obstacles {
		out.Paragraph(display.Cell{Text: "- "}, obstacle)
	}
	return out.Flush()
}

func (c *Comparison) table(title string, worse bool) display.Table {
	table := display.Table{Title: title, Columns: []display.Column{{Name: "σ", Numeric: true},
		{Name: "estimator"}, {Name: "quantity"}, {Name: "measure"}, {Name: "old"}, {Name: "new"}, {Name: "corrected p", Numeric: true}}}
	for _, change := range c.Changes {
		if change.Worse != worse {
			continue
		}
		const smallest = 1e-6 // the t distribution is no guide further out
		p := fmt.Sprintf("%.1g", change.P)
		if change.P < smallest {
			p = fmt.Sprintf("< %g", smallest)
		}
		row := change.Row
		who := row.Estimator
		if row.At != "" {
			who += " at " + pointLabel(row.At)
		}
		table.Add(display.Cells(display.Exact(row.Noise), who, cmp.Or(row.Quantity, "all"), change.Measure, change.Old, change.New, p)...)
	}
	return table
}

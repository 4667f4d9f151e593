package compare

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// who names the estimator of a row, at its setting.
func (c *Comparison) who(row *validate.Row) string {
	if label := c.study.Label(row.Noise, row.At); label != "" {
		return row.Estimator + " at " + label
	}
	return row.Estimator
}

func columns(names ...string) (columns []display.Column) {
	for _, name := range names {
		columns = append(columns, display.Column{Name: name})
	}
	return columns
}

// foundTable lists the changes that pass both limits, in one direction.
func (c *Comparison) foundTable(title string, worse bool) display.Table {
	table := display.Table{Title: title, Columns: columns("σ", "estimator", "quantity", "measure", "old", "new", "change")}
	table.Columns = append(table.Columns, display.Column{Name: "corrected p", Numeric: true})
	for _, change := range c.Changes {
		if !change.Found || change.Worse != worse {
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
		table.Add(display.Cells(display.Exact(row.Noise), who, cmp.Or(row.Quantity, "all"), change.Measure, change.Old, change.New, change.sizeText(), p)...)
	}
	return table
}

// measureTables give every change, found or not.
func (c *Comparison) measureTables() []display.Table {
	return []display.Table{
		c.measureTable("Calibration", coverage68, coverage95),
		c.measureTable("Accuracy", rmse, crps),
		c.measureTable("Time", typicalTime, meanTime),
	}
}

// measureTable has a line for each row, and three columns for each measure.
func (c *Comparison) measureTable(title string, measures ...string) display.Table {
	table := display.Table{Title: title, Columns: columns("estimator", "quantity")}
	for _, measure := range measures {
		table.Columns = append(table.Columns, columns(measure, "change", "could see")...)
	}
	var row *validate.Row
	for _, change := range c.Changes {
		if !slices.Contains(measures, change.Measure) {
			continue
		}
		if change.Row != row {
			row = change.Row
			table.Add(display.Cells(c.who(row), cmp.Or(row.Quantity, "all"))...)
		}
		cells := display.Cells(change.Old+" → "+change.New, change.sizeText(), change.detectableText())
		if change.Found && change.Worse {
			cells[1].Tone = display.Bad
		}
		line := &table.Rows[len(table.Rows)-1]
		*line = append(*line, cells...)
	}
	return table
}

// sizeText words a change with its interval.
func (change Change) sizeText() string {
	switch s := change.Size; {
	case s == nil:
		return ""
	case change.isRatio:
		return fmt.Sprintf("×%s (%s to %s)", display.Number(s.Value), display.Number(s.Low), display.Number(s.High))
	default:
		return fmt.Sprintf("%+.1f (%+.1f to %+.1f)", 100*s.Value, 100*s.Low, 100*s.High)
	}
}

func (change Change) detectableText() string {
	switch s := change.Size; {
	case s == nil || s.Detectable == nil:
		return "none"
	case change.isRatio:
		return "×" + display.Number(*s.Detectable)
	default:
		return fmt.Sprintf("±%.1f", 100**s.Detectable)
	}
}

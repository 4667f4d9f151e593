package benchgate

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"golang.org/x/perf/benchunit"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

var outcomeCells = map[benchchange.Outcome]display.Cell{
	benchchange.Same:        {Text: "same"},
	benchchange.Slight:      {Text: "below the least effect"},
	benchchange.Noise:       {Text: "not significant"},
	benchchange.Better:      {Text: "better", Tone: display.Good},
	benchchange.Worse:       {Text: "REGRESSION", Tone: display.Bad},
	benchchange.TooFew:      {Text: "too few samples", Tone: display.Unsure},
	benchchange.Undirected:  {Text: "changed", Tone: display.Unsure},
	benchchange.NotCompared: {Text: "not comparable", Tone: display.Unsure},
}

// Write writes a table of the shared benchmarks, the doubts, and last the verdict.
func (r *Report) Write(w io.Writer) error {
	out := display.NewTerminal(w)
	table := display.Table{Title: "Shared benchmarks", Columns: []display.Column{
		{Name: "benchmark"}, {Name: "unit"}, {Name: "old", Numeric: true}, {Name: "new", Numeric: true},
		{Name: "change", Numeric: true}, {Name: "corrected p", Numeric: true}, {Name: "samples", Numeric: true}, {Name: "result"},
	}}
	unchanged := 0
	for _, c := range r.changes {
		if c.Outcome == benchchange.Same && c.Key.Unit != "sec/op" {
			unchanged++
			continue
		}
		cells := display.Cells(r.label(c.Key), c.Key.Unit, formatValue(c, c.Before), formatValue(c, c.After),
			benchchange.Percent(c.Effect), formatP(c), fmt.Sprintf("%d+%d", c.N1, c.N2))
		table.Add(append(cells, outcomeCells[c.Outcome])...)
	}
	out.Table(table)
	if len(table.Rows) > 0 {
		out.Blank()
	}
	for _, sentence := range slices.Concat(r.notes(unchanged), r.doubts) {
		out.Paragraph(display.Cell{Text: "- "}, sentence)
	}
	out.Paragraph(r.summary())
	return out.Flush()
}

// notes returns what is worth knowing but has no bearing on the verdict.
func (r *Report) notes(unchanged int) []string {
	var notes []string
	if unchanged > 0 {
		notes = append(notes, fmt.Sprintf("Exactly the same in both runs: %s.", display.Count(unchanged, "metric")))
	}
	if len(r.undefined) > 0 {
		notes = append(notes, fmt.Sprintf("NaN or infinite throughout both runs, and so not compared: %s.", list(r.undefined)))
	}
	if slices.ContainsFunc(r.changes, (*benchchange.Change).Paired) {
		notes = append(notes, "The samples were taken in turns, so where there are enough, a change is the median over their pairs.")
	}
	suspects := slices.DeleteFunc(r.with(benchchange.Noise), func(c *benchchange.Change) bool { return c.Loss() < r.options.LeastEffect })
	if len(suspects) > 0 {
		notes = append(notes, fmt.Sprintf("Worse, but within the noise; more samples could tell: %s.", r.names(suspects)))
	}
	if r.options.CountsOnly && len(r.with(benchchange.Better)) > 0 {
		notes = append(notes, "Some counts are better. Renew the baseline to keep that gain.")
	}
	return notes
}

func (r *Report) summary() (lead display.Cell, text string) {
	switch r.Decision() {
	case Regression:
		return display.Cell{Text: "REGRESSION: ", Tone: display.Bad}, r.names(r.with(benchchange.Worse)) + "."
	case CannotTell:
		return display.Cell{Text: "CANNOT TELL: ", Tone: display.Strong}, "no regression is certain, but the comparison is incomplete."
	}
	text = "no count is worse."
	if !r.options.CountsOnly {
		text = fmt.Sprintf("no count is worse, and nothing else is significantly worse by %.4g%% or more.", 100*r.options.LeastEffect)
	}
	return display.Cell{Text: "PASS: ", Tone: display.Good}, text
}

func formatValue(c *benchchange.Change, value float64) string {
	if c.Exact {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return benchunit.Scale(value, benchunit.ClassOf(c.Key.Unit))
}

func formatP(c *benchchange.Change) string {
	switch {
	case c.Exact:
		return "exact"
	case c.Outcome == benchchange.TooFew || c.Outcome == benchchange.NotCompared:
		return ""
	}
	return strconv.FormatFloat(c.P, 'g', 2, 64)
}

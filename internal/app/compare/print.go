package compare

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/text/junit"
)

// Print writes the comparison for a terminal, with the outcome last.
func (c *Comparison) Print(w io.Writer) error {
	out := display.NewTerminal(w)
	for _, table := range c.measureTables() {
		out.Table(table)
	}
	if c.Rows > 0 {
		out.Blank()
		out.Paragraph(display.Cell{}, c.method())
	}
	for _, note := range c.Notes {
		out.Paragraph(display.Cell{}, note)
	}
	out.Table(c.foundTable("Better", false))
	out.Table(c.foundTable("Worse", true))
	out.Heading("Verdict: " + string(c.Outcome()))
	for _, obstacle := range c.Obstacles {
		out.Paragraph(display.Cell{Text: "- "}, obstacle)
	}
	return out.Flush()
}

// Markdown writes the comparison as a comment on a pull request, with the outcome first.
func (c *Comparison) Markdown(w io.Writer) error {
	return report.Comment{
		Title:  "iftcheck: " + string(c.Outcome()),
		Points: slices.Concat(c.Obstacles, c.Notes),
		Tables: []display.Table{c.foundTable("Worse", true), c.foundTable("Better", false)},
		Folded: c.measureTables(),
		Key:    c.method(),
	}.Markdown(w)
}

// JUnit makes a test of each gated change, and one of the obstacles, so that the
// suite fails just when the comparison does not pass.
func (c *Comparison) JUnit() junit.Suite {
	suite := junit.Suite{Name: "iftcheck compare", Output: append([]string{c.method()}, c.Notes...)}
	suite.Cases = []junit.Case{{Name: "the runs can be compared", Failed: len(c.Obstacles) > 0, Detail: strings.Join(c.Obstacles, " ")}}
	for _, change := range c.Changes {
		if !change.Gated {
			continue
		}
		test := junit.Case{Name: c.who(change.Row) + ": " + change.Measure, Failed: change.Found && change.Worse}
		if change.Row.Quantity != "" {
			test.Name += " of " + change.Row.Quantity
		}
		test.Detail = fmt.Sprintf("was %s, is %s", change.Old, change.New)
		if size := change.sizeText(); size != "" {
			test.Detail += ": " + size
		}
		suite.Cases = append(suite.Cases, test)
	}
	return suite
}

// method says how the runs were compared, if they were.
func (c *Comparison) method() string {
	if c.Rows == 0 {
		return ""
	}
	how := "scenario by scenario"
	if c.Unpaired != "" {
		how = "unpaired, as " + c.Unpaired
	}
	limit := ""
	if c.Slower > 0 {
		limit = fmt.Sprintf(", and in time from a factor of %g", c.Slower)
	}
	return fmt.Sprintf("Compared %s in %s, %s. A change counts from %.3g%%%s, at a false-alarm rate of %.3g%% for all tests together. "+
		"In brackets are 95%% intervals. \"Could see\" is the least change that would be found about four times in five.",
		display.Count(c.Rows, "row"), display.Count(c.Tests, "test"), how, 100*c.Effect, limit, 100*c.Alpha)
}

package report

import (
	"io"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/validate"
)

// terminalChecks is how many passed checks a terminal shows.
const terminalChecks = 5

// Terminal writes the tables, findings and gates as plain text, about 120
// columns wide. It uses colour if w is a terminal and NO_COLOR is not set.
func Terminal(w io.Writer, s *validate.Summary) error {
	r, out := newRun(s), display.NewTerminal(w)
	flush, bullet := display.Cell{}, display.Cell{Text: "- "}
	out.Heading(r.title())
	out.Paragraph(flush, r.outline())
	for _, note := range r.Notes {
		out.Paragraph(flush, note)
	}
	out.Table(r.benchmarkTable())
	out.Table(r.checkTable(terminalChecks))
	out.Table(r.khatTable())
	for _, table := range r.resultTables() {
		out.Table(table)
	}
	out.Blank()
	out.Paragraph(flush, r.resultKey())

	out.Heading("Findings")
	out.Paragraph(bullet, r.advice())
	for _, finding := range r.findings() {
		out.Paragraph(bullet, finding.Text)
	}

	for i, group := range r.failureGroups() {
		if i == 0 {
			out.Heading("Failed fits")
		}
		out.Paragraph(bullet, group.Headline)
		for _, failure := range group.Listed {
			out.Paragraph(display.Cell{Text: "  "}, failure.Label)
			for _, text := range []string{failure.Cause, failure.Replay} {
				if text != "" {
					out.Verbatim(text)
				}
			}
		}
		if group.More != "" {
			out.Paragraph(display.Cell{Text: "  "}, group.More)
		}
	}

	out.Heading("Gates")
	for _, gate := range r.Gates {
		lead, text := gateResult(gate), gate.Name
		lead.Text += "  "
		if gate.Detail != "" {
			text += ": " + gate.Detail
		}
		out.Paragraph(lead, text)
	}
	out.Paragraph(flush, r.gateTally().Text+". "+r.falseAlarms())
	return out.Flush()
}

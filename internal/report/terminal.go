package report

import (
	"cmp"
	"io"
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// terminalChecks is how many passed checks a terminal shows.
const terminalChecks = 5

// Terminal writes the tables, findings and gates as plain text, about 120
// columns wide. It uses colour if w is a terminal and NO_COLOR is not set.
func Terminal(w io.Writer, s *validate.Summary) error {
	r, out := newRun(s), display.NewTerminal(w)
	r.printHead(out)
	out.Table(r.benchmarkTable())
	out.Table(r.checkTable(terminalChecks))
	out.Table(r.khatTable())
	for _, table := range r.resultTables() {
		out.Table(table)
	}
	out.Blank()
	out.Paragraph(flush, r.resultKey())
	r.printFindings(out)
	r.printFailures(out, r.failureGroups())
	r.printGates(out, r.Gates)
	return out.Flush()
}

// Brief writes the answer in about a screen: a mark for each estimator and setting,
// the faults that were found, and the gates that failed.
func Brief(w io.Writer, s *validate.Summary) error {
	const mostColumns, mostFailures = 6, 2
	r, out := newRun(s), display.NewTerminal(w)
	r.printHead(out)
	table := display.Table{Title: "Which estimator to trust", Columns: columns([]string{"estimator"}, 0)}
	marks := len(r.settings) <= mostColumns && len(r.Study.Sweep) == 0
	for _, at := range r.settings {
		if marks {
			table.Columns = append(table.Columns, display.Column{Name: cmp.Or(r.label(at), "verdict")})
		}
	}
	signs := []string{"✓", "≈", "✗", "?"}
	if !marks {
		table.Columns = append(table.Columns, columns([]string{"settings ✓", "≈", "✗", "?"})...)
	}
	for _, estimator := range r.estimators {
		cells, counts := display.Cells(estimator), map[string]int{}
		for _, at := range r.settings {
			s := r.standing(at, estimator)
			counts[s.Mark()]++
			if marks {
				cells = append(cells, display.Cell{Text: s.Mark() + " " + display.Duration(s.Seconds), Tone: s.Verdict.Tone})
			}
		}
		for _, sign := range signs {
			if !marks {
				cells = append(cells, display.Cell{Text: strconv.Itoa(counts[sign])})
			}
		}
		table.Add(cells...)
	}
	out.Table(table)
	out.Paragraph(flush, "✓ calibrated in every quantity; ≈ slightly off; ✗ worse, or fits failed; ? undecided. Times are of one fit.")
	r.printFindings(out)
	groups := r.failureGroups()
	for k := range groups {
		groups[k].Listed = groups[k].Listed[:min(1, len(groups[k].Listed))]
		groups[k].More = ""
	}
	r.printFailures(out, groups[:min(len(groups), mostFailures)])
	r.printGates(out, slices.DeleteFunc(slices.Clone(r.Gates), func(gate validate.Gate) bool { return gate.Passed }))
	return out.Flush()
}

var flush, bullet = display.Cell{}, display.Cell{Text: "- "}

func (r *run) printHead(out *display.Terminal) {
	out.Heading(r.title())
	if text := r.unfinished(); text != "" {
		out.Paragraph(flush, text+".")
	}
	out.Paragraph(flush, r.outline())
	for _, note := range r.Notes {
		out.Paragraph(flush, note)
	}
}

func (r *run) printFindings(out *display.Terminal) {
	out.Heading("Findings")
	out.Paragraph(bullet, r.advice())
	for _, finding := range r.findings() {
		out.Paragraph(bullet, finding.Text)
	}
}

func (r *run) printFailures(out *display.Terminal, groups []failureGroup) {
	for i, group := range groups {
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
}

func (r *run) printGates(out *display.Terminal, gates []validate.Gate) {
	out.Heading("Gates")
	for _, gate := range gates {
		lead, text := gateResult(gate), gate.Name
		lead.Text += "  "
		if gate.Detail != "" {
			text += ": " + gate.Detail
		}
		out.Paragraph(lead, text)
	}
	out.Paragraph(flush, r.gateTally().Text+". "+r.falseAlarms())
}

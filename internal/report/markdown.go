package report

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A job summary on GitHub may have 1 MiB. Each part of the report ends by a limit of its own,
// in bytes from the start, so that no part crowds out those after it.
const (
	findingsEnd = 250 << 10
	gatesEnd    = 350 << 10
	failuresEnd = 450 << 10
	resultsEnd  = 850 << 10
	detailsEnd  = 1000 << 10
	// rowBytes is about the length of a row of results.
	rowBytes = 130
)

// Markdown writes the report as GitHub-flavoured Markdown that suits a CI job
// summary: the conclusions first, and the long tables folded.
func Markdown(w io.Writer, s *validate.Summary) error {
	r, out := newRun(s), &markdown{}
	out.upTo(findingsEnd, func() {
		out.block("# %s", r.title())
		if text := r.unfinished(); text != "" {
			out.block("**%s.**", text)
		}
		out.block("**%s.** %s.", r.gateTally().Text, r.outline())
		for _, note := range r.Notes {
			out.block("> %s", note)
		}
		out.block("## Which estimator to trust")
		out.block("%s", r.advice())
		trust := abridged(r.trustTable(), max(1, mostTableRows/max(1, len(r.estimators))))
		out.table(trust)
		if trust.Title != "" {
			out.block("%s", trust.Title)
		}
		out.block("%s", trustKey)
		for _, finding := range r.findings() {
			out.add("- " + escapeMarkdown(finding.Text) + "\n")
		}
		out.add("\n")
	})
	out.upTo(gatesEnd, func() {
		out.block("## Gates")
		gates := display.Table{Columns: columns([]string{"result", "gate", "evidence"}, 0, 1, 2)}
		for _, gate := range r.Gates {
			gates.Add(gateResult(gate), display.Cell{Text: gate.Name}, display.Cell{Text: gate.Detail})
		}
		out.table(gates)
		if text := r.falseAlarms(); text != "" {
			out.block("%s", text)
		}
	})
	out.upTo(failuresEnd, func() { out.failures(r.failureGroups()) })
	out.upTo(resultsEnd, func() {
		out.block("## Results")
		share := (resultsEnd - out.Len()) / rowBytes / max(1, len(r.quantities))
		for _, table := range r.resultTables() {
			table = abridged(table, min(mostTableRows, max(share, len(r.estimators))))
			out.block("### %s", table.Title)
			out.table(table)
		}
		out.block("%s", r.resultKey())
	})
	out.upTo(detailsEnd, func() {
		out.block("## Details")
		out.folded(r.jointTable(), "")
		out.folded(r.workTable(), "")
		out.folded(r.khatTable(), khatKey)
		out.folded(r.checkTable(len(r.Checks)), "")
		out.folded(r.benchmarkTable(), "")
	})
	out.block("iftcheck %s on %s.", r.Study.Version, r.machine())
	_, err := w.Write(bytes.TrimSuffix(out.Bytes(), []byte("\n")))
	return err
}

type markdown struct {
	bytes.Buffer
	// end is the length that the text may reach, if not 0, and cut says that it has.
	end int
	cut bool
}

// upTo keeps of what write adds as many whole blocks and rows as fit, and says if any did not.
func (m *markdown) upTo(end int, write func()) {
	m.end = end
	write()
	if m.cut {
		m.WriteString("\n*The rest of this part is left out, to fit a job summary. See report.html or summary.json.*\n\n")
	}
	m.end, m.cut = 0, false
}

func (m *markdown) add(text string) {
	m.cut = m.cut || m.end > 0 && m.Len()+len(text) > m.end
	if !m.cut {
		m.WriteString(text)
	}
}

// block writes a paragraph whose format is Markdown and whose texts are not.
func (m *markdown) block(format string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = escapeMarkdown(text)
	}
	m.add(fmt.Sprintf(format+"\n\n", escaped...))
}

// inlineMarkup covers emphasis, code, links, HTML, tables, maths and bare addresses.
var inlineMarkup = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "~", `\~`, "[", `\[`, "]", `\]`, "|", `\|`, "#", `\#`, "$", `\$`,
	"<", "&lt;", ">", "&gt;", "&", "&amp;", "://", `\://`, "www.", `www\.`,
)

func escapeMarkdown(text string) string {
	text = inlineMarkup.Replace(strings.TrimSpace(display.Line(text)))
	// What would start a list, if the text starts a line.
	rest := strings.TrimLeft(text, "0123456789")
	for _, marker := range []string{"- ", "+ ", ". ", ") "} {
		if strings.HasPrefix(rest, marker) {
			return text[:len(text)-len(rest)] + `\` + rest
		}
	}
	return text
}

// code fences text with more backticks than it holds in a row.
func (m *markdown) code(text string) {
	fence := "```"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	m.add(fmt.Sprintf("%stext\n%s\n%[1]s\n\n", fence, strings.Join(display.Lines(text), "\n")))
}

func (m *markdown) table(table display.Table) {
	if len(table.Rows) == 0 {
		return
	}
	head, rule := "|", "|"
	for _, column := range table.Columns {
		head += " " + escapeMarkdown(column.Name) + " |"
		if column.Numeric {
			rule += "--:|"
		} else {
			rule += ":--|"
		}
	}
	m.add(head + "\n" + rule + "\n")
	for _, row := range table.Rows {
		texts := make([]string, len(row))
		for i, cell := range row {
			texts[i] = escapeMarkdown(cell.Text)
			if cell.Tone == display.Bad || cell.Tone == display.Strong {
				texts[i] = "**" + texts[i] + "**"
			}
		}
		m.add("| " + strings.Join(texts, " | ") + " |\n")
	}
	m.add("\n")
}

func (m *markdown) folded(table display.Table, key string) {
	if len(table.Rows) == 0 {
		return
	}
	table = abridged(table, mostTableRows)
	m.block("<details><summary>%s</summary>", table.Title)
	if m.cut {
		return
	}
	m.table(table)
	if key != "" {
		m.block("%s", key)
	}
	if m.cut {
		m.WriteString("\n")
	}
	m.WriteString("</details>\n\n")
}

func (m *markdown) failures(groups []failureGroup) {
	for i, group := range groups {
		if i == 0 {
			m.block("## Failed fits")
		}
		m.block("**%s**", group.Headline)
		for _, failure := range group.Listed {
			m.block("%s", failure.Label)
			if text := strings.Trim(strings.TrimRight(failure.Cause, "\n")+"\n"+failure.Replay, "\n"); text != "" {
				m.code(text)
			}
		}
		if group.More != "" {
			m.block("%s", group.More)
		}
	}
}

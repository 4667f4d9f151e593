package report

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// Markdown writes the report as GitHub-flavoured Markdown that suits a CI job
// summary: the conclusions first, and the long tables folded.
func Markdown(w io.Writer, s *validate.Summary) error {
	r, out := newRun(s), &markdown{}
	out.block("# %s", r.title())
	out.block("**%s.** %s.", r.gateTally().Text, r.outline())
	for _, note := range r.Notes {
		out.block("> %s", note)
	}
	out.block("## Which estimator to trust")
	out.block("%s", r.advice())
	out.table(abridged(r.trustTable()))
	out.block("%s", trustKey)
	for _, finding := range r.findings() {
		fmt.Fprintf(out, "- %s\n", escapeMarkdown(finding.Text))
	}
	out.WriteByte('\n')

	out.block("## Gates")
	gates := display.Table{Columns: columns([]string{"result", "gate", "evidence"}, 0, 1, 2)}
	for _, gate := range r.Gates {
		gates.Add(gateResult(gate), display.Cell{Text: gate.Name}, display.Cell{Text: gate.Detail})
	}
	out.table(gates)
	if text := r.falseAlarms(); text != "" {
		out.block("%s", text)
	}
	out.failures(r.failureGroups())

	out.block("## Results")
	for _, table := range r.resultTables() {
		table = abridged(table)
		out.block("### %s", table.Title)
		out.table(table)
	}
	out.block("%s", r.resultKey())

	out.block("## Details")
	out.folded(r.jointTable(), "")
	out.folded(r.workTable(), "")
	out.folded(r.khatTable(), khatKey)
	out.folded(r.checkTable(len(r.Checks)), "")
	out.folded(r.benchmarkTable(), "")
	out.block("iftcheck %s on %s.", r.Study.Version, r.machine())
	_, err := w.Write(bytes.TrimSuffix(out.Bytes(), []byte("\n")))
	return err
}

type markdown struct{ bytes.Buffer }

// block writes a paragraph whose format is Markdown and whose texts are not.
func (m *markdown) block(format string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = escapeMarkdown(text)
	}
	fmt.Fprintf(m, format+"\n\n", escaped...)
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
	fmt.Fprintf(m, "%stext\n%s\n%[1]s\n\n", fence, strings.Join(display.Lines(text), "\n"))
}

func (m *markdown) table(table display.Table) {
	if len(table.Rows) == 0 {
		return
	}
	rule := "|"
	for _, column := range table.Columns {
		fmt.Fprintf(m, "| %s ", escapeMarkdown(column.Name))
		if column.Numeric {
			rule += "--:|"
		} else {
			rule += ":--|"
		}
	}
	fmt.Fprintf(m, "|\n%s\n", rule)
	for _, row := range table.Rows {
		for _, cell := range row {
			text := escapeMarkdown(cell.Text)
			if cell.Tone == display.Bad || cell.Tone == display.Strong {
				text = "**" + text + "**"
			}
			fmt.Fprintf(m, "| %s ", text)
		}
		m.WriteString("|\n")
	}
	m.WriteString("\n")
}

func (m *markdown) folded(table display.Table, key string) {
	if len(table.Rows) == 0 {
		return
	}
	table = abridged(table)
	m.block("<details><summary>%s</summary>", table.Title)
	m.table(table)
	if key != "" {
		m.block("%s", key)
	}
	m.block("</details>")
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

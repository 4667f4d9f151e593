// Package fitreport shows the outcome of a fit: on a terminal, as JSON, and as
// a folder of tables, arrays, figures and a page.
package fitreport

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// Terminal writes the estimates, their diagnostics and what was assumed.
func Terminal(w io.Writer, o *fit.Outcome) error {
	t := display.NewTerminal(w)
	for _, line := range assumptions(o) {
		t.Paragraph(display.Cell{Text: fmt.Sprintf("%-10s", line.Lead), Tone: display.Strong}, line.Text)
	}
	t.Blank()
	writeEstimates(t, o)
	if len(o.Notes) > 0 {
		t.Heading("Notes")
		for _, note := range o.Notes {
			t.Paragraph(display.Cell{Text: "- "}, sentence(note))
		}
	}
	return t.Flush()
}

// An entry is a line of text under a word, which is empty if it is that of the last.
type entry struct{ Lead, Text string }

// assumptions says what was fitted, and how.
func assumptions(o *fit.Outcome) (lines []entry) {
	line := func(lead, text string) { lines = append(lines, entry{lead, text}) }
	missing := len(o.Data.Missing())
	line("Data", fmt.Sprintf("%s: %s used, %d missing", o.Data.Source, display.Count(o.Data.Pixels-missing, "value"), missing))
	line("Model", cmp.Or(ability.OutlineOf(o.Study.Model).Equation, "as in the study"))
	for k, prior := range describePriors(o.Study.Model) {
		line(first(k, "Prior"), prior)
	}
	var learnt, intervals []string
	for _, q := range o.Learnt {
		ends := slices.Compact([]string{setting(q.Interval[0]), setting(q.Interval[1])})
		learnt = append(learnt, q.Name+" "+setting(q.Value))
		intervals = append(intervals, q.Name+" "+strings.Join(ends, " to "))
	}
	if learnt != nil {
		line("Learnt", strings.Join(learnt, ", "))
		line("", "95% intervals: "+strings.Join(intervals, ", "))
	}
	line("Fit", describeResult(o))
	if o.Route != "" {
		line("Route", o.Route)
	}
	if c := o.Result.Chains; c != nil {
		line("Chains", fmt.Sprintf("%d of %d draws; R-hat %.3f, bulk ESS %.0f, tail ESS %.0f, %s",
			c.Chains, c.Draws, c.RHat, c.BulkESS, c.TailESS, display.Count(c.Divergences, "divergence")))
	}
	if o.Check != "" {
		line("Check", o.Check)
	}
	return lines
}

// Prediction writes the predicted response, or what there is in its place, as CSV.
func Prediction(w io.Writer, o *fit.Outcome) error {
	if len(o.Predicted) == 0 {
		return nil
	}
	s := series{o.Predicted[max(0, slices.IndexFunc(o.Predicted, func(e fit.Estimate) bool { return e.Derived }))]}
	fmt.Fprintf(w, "\nThe predicted %s, without the noise of a new datum:\n", s.Name)
	return writeCSV(w, s.Size, s.columns(o))
}

// Warnings writes why the fit may not be trusted.
func Warnings(w io.Writer, o *fit.Outcome) error {
	t := display.NewTerminal(w)
	for _, fault := range o.Faults {
		t.Paragraph(display.Cell{Text: "not to be trusted: ", Tone: display.Bad}, fault)
	}
	for _, warning := range o.Warnings {
		if strings.Contains(warning, "--where '") {
			// A line break within the quotes would spoil a copy.
			t.Flush()
			fmt.Fprintln(w, "warning: "+display.Line(warning))
			continue
		}
		t.Paragraph(display.Cell{Text: "warning: ", Tone: display.Bad}, warning)
	}
	return t.Flush()
}

// warnings lists the faults first.
func warnings(o *fit.Outcome) []string { return slices.Concat(o.Faults, o.Warnings) }

func describeResult(o *fit.Outcome) string {
	r := o.Result
	text := fmt.Sprintf("%s: %s", o.Estimator, r.Status)
	if !r.Status.OK() {
		text = fmt.Sprintf("%s: NOT CONVERGED (%s)", o.Estimator, r.Status)
	}
	if float.Finite(r.Residual) && r.Residual > 0 {
		text += fmt.Sprintf(", residual %.2g", r.Residual)
	}
	if float.Finite(r.Energy) {
		text += fmt.Sprintf(", energy %.8g", r.Energy)
	}
	return text + ", " + display.Duration(o.Seconds)
}

// mostListedLabels bounds the groups that the terminal gives in full.
const mostListedLabels = 40

func writeEstimates(t *display.Terminal, o *fit.Outcome) {
	say := func(text string) { t.Paragraph(display.Cell{}, text) }
	switch {
	case len(o.Estimates) == 0:
		say("There are no estimates: the last iterate is no distribution.")
	case !o.Result.Status.OK():
		say("The last iterate, which is not a result:")
	case !o.Trusted():
		say("These numbers are not to be trusted:")
	}
	writeSources(t, o)
	for _, e := range o.Estimates {
		if _, listed := o.Catalogue(e.Name); listed {
			continue
		}
		if e.Labels != nil && e.Size <= mostListedLabels {
			for k, label := range e.Labels {
				t.Paragraph(display.Cell{Text: e.Name + "[" + label + "] = " + withError(e.Mean[k], e.SD[k]), Tone: display.Strong}, "")
			}
			continue
		}
		if e.Size > 1 {
			say(fmt.Sprintf("%s: %s from %s to %s, with errors from %s to %s", e.Name, display.Count(e.Size, "value"),
				setting(slices.Min(e.Mean)), setting(slices.Max(e.Mean)), figure(slices.Min(e.SD)), figure(slices.Max(e.SD))))
			continue
		}
		text := e.Name + " = " + withError(e.Mean[0], e.SD[0])
		if e.MCSE != nil {
			text += fmt.Sprintf(" (Monte Carlo error %.2g)", *e.MCSE)
		}
		t.Paragraph(display.Cell{Text: text, Tone: display.Strong}, "")
	}
	for _, text := range diagnostics(o) {
		say(text)
	}
}

func diagnostics(o *fit.Outcome) (lines []string) {
	if float.Finite(o.MeanSquare) {
		lines = append(lines, "mean squared residual: "+display.Number(o.MeanSquare)+" (in units of σ²)")
	}
	if float.Finite(o.LogEvidence) {
		lines = append(lines, fmt.Sprintf("log evidence: %.2f", o.LogEvidence))
	}
	if o.LOO != nil {
		lines = append(lines, fmt.Sprintf("leaving each datum out: log score %.1f ± %.1f, and %.1f%% lie in their 95%% intervals", o.LOO.ELPD, o.LOO.SE, 100*o.LOO.Coverage95))
	}
	return lines
}

// withError writes the error to three figures, and the value to the same place.
func withError(value, sd float64) string {
	if sd == 0 && float.Finite(value) {
		return setting(value) + " exactly"
	}
	if !float.Finite(value) || !float.Finite(sd) || sd < 0 {
		return figure(value) + " ± " + figure(sd)
	}
	power := 0
	if size := max(math.Abs(value), sd); size < 1e-3 || size >= 1e6 {
		power = int(math.Floor(math.Log10(size)))
		value, sd = value/math.Pow10(power), sd/math.Pow10(power)
	}
	places := min(max(2-int(math.Floor(math.Log10(sd))), 0), 15)
	if power != 0 {
		return fmt.Sprintf("%.*fe%d ± %.*fe%d", places, value, power, places, sd, power)
	}
	return fmt.Sprintf("%.*f ± %.*f", places, value, places, sd)
}

func figure(x float64) string {
	if !float.Finite(x) {
		return "undefined"
	}
	return display.Number(x)
}

// first returns text for item 0 of a list only.
func first(k int, text string) string {
	if k > 0 {
		return ""
	}
	return text
}

func sentence(text string) string { return strings.TrimSuffix(text, ".") + "." }

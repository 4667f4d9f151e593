package expect

import (
	"fmt"
	"strings"

	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// valueDigits is as many as survive the rounding of a long calculation.
const valueDigits = 12

// String returns the answer in its style. As LaTeX it is for maths mode, and
// its words are comments.
func (a *Answer) String() string {
	var lines []string
	if len(a.Steps) > 0 {
		lines = a.derivation()
		if a.Number != nil {
			lines = append(lines, a.equals()+a.style.Number(a.complex(), valueDigits))
		}
	} else {
		lines = append(lines, a.expectation(a.Expectation, "\n"))
	}
	for _, d := range a.Derivatives {
		by := a.style.Choose("∂/∂"+d.By, `\\ \frac{\partial}{\partial `+d.By+"}")
		lines = append(lines, by+" "+a.equals()+a.expectation(d.Expectation, "\n    "))
	}
	for _, sentence := range a.sentences() {
		lines = append(lines, a.style.Choose("", "% ")+sentence)
	}
	return strings.Join(lines, "\n") + "\n"
}

func (a *Answer) equals() string {
	if a.Approximate != nil {
		return a.style.Choose("≈ ", `\approx `)
	}
	return "= "
}

func (a *Answer) expectation(e Expectation, separator string) string {
	switch {
	case e.Number == nil:
		return e.Closed
	case e.Closed == "":
		return a.style.Number(e.complex(), valueDigits)
	}
	return e.Closed + separator + a.equals() + a.style.Number(e.complex(), valueDigits)
}

func (a *Answer) derivation() []string {
	if a.style == notation.LaTeX {
		lines := []string{`\begin{aligned}`, "& " + a.integrand + ` \\`}
		for _, step := range a.Steps {
			lines = append(lines, "&= "+step.Result+` && \text{`+step.Rule+`} \\`)
			for _, identity := range step.Using {
				lines = append(lines, `& && `+identity+` \\`)
			}
		}
		return append(lines, `\end{aligned}`)
	}
	lines := []string{a.integrand}
	for k, step := range a.Steps {
		lines = append(lines, "", fmt.Sprintf("%d. %s: %s", k+1, step.Rule, step.Why))
		for _, identity := range step.Using {
			lines = append(lines, "     using "+identity)
		}
		lines = append(lines, "   = "+step.Result)
	}
	return lines
}

func (a *Answer) sentences() []string {
	var list []string
	if t := a.Approximate; t != nil {
		last := t.LastClosed
		if t.LastTerm != nil {
			last = fmt.Sprintf("of size %.3g", *t.LastTerm)
		}
		list = append(list, fmt.Sprintf("This is approximate: it takes the Taylor series of %s about %s to order %d. The last term (order %d) is %s.",
			strings.Join(t.Parts, " and "), t.About, t.Order, t.LastOrder, last))
		if t.Growing {
			list = append(list, "The terms are growing: the series is only asymptotic here, and a lower order may be closer.")
		}
	}
	if c := a.Check; c != nil {
		estimate := "no value"
		if c.Number != nil {
			estimate = fmt.Sprintf("%s ± %.2g", notation.Text.Number(c.complex(), 6), c.StandardError)
		}
		list = append(list, fmt.Sprintf("Monte Carlo: %s from %d samples; %s (%s).", estimate, c.Samples, c.Verdict, c.Reason))
	}
	return append(list, a.Notes...)
}

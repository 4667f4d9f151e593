package fitreport

import (
	_ "embed" // for the template
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"sync"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(chart.NewPage("page").Funcs(template.FuncMap{
		"sentence": sentence, "percent": display.Percent, "rowTone": rowTone, "duration": display.Duration,
		"isSmall": isSmall, "forPhone": forPhone,
	}).Parse(pageText))
})

// A page is all that page.html shows.
type page struct {
	Figures *figures
	*fit.Outcome
	Title, Command string
	Verdict        verdict
	// Summary is in plain words. Assumptions and Diagnostics are not, and Terms explains them.
	Summary     string
	Assumptions []entry
	Diagnostics []string
	Terms       []term
	Numbers     [][3]string
	Sources     []display.Table
	Validation  *validate.Summary
}

func title(o *fit.Outcome) string { return "The fit of " + filepath.Base(o.Data.Source) }

func isSmall(c chart.Chart) bool { return c.Width < fullWidth }

func forPhone(c chart.Chart) chart.Chart {
	c.Width = phoneWidth
	return c
}

// writePage writes one page that needs no script and no other file. The validation may be nil.
func writePage(w io.Writer, o *fit.Outcome, f *figures, command string, validation *validate.Summary) error {
	p := page{
		Figures: f, Outcome: o, Title: title(o), Command: command, Verdict: newVerdict(o, validation),
		Diagnostics: diagnostics(o), Assumptions: assumptions(o), Validation: validation,
	}
	p.Summary, p.Terms = inPlainWords(o, p.Verdict), termsIn(fmt.Sprint(p.Assumptions, p.Diagnostics, p.Verdict, o.Notes, o.Layout))
	for _, c := range o.Catalogues {
		p.Sources = append(p.Sources, sourceTable(o, c, len(c.X)))
	}
	for _, e := range o.Estimates {
		if _, listed := o.Catalogue(e.Name); listed {
			continue
		}
		for k := 0; k < e.Size && (e.Scalar || e.Labels != nil && e.Size <= mostListedLabels); k++ {
			name, b := e.Name, e.Band(k)
			if e.Labels != nil {
				name += "[" + e.Labels[k] + "]"
			}
			p.Numbers = append(p.Numbers, [3]string{name, withError(e.Mean[k], e.SD[k]), beside(b[0], e.SD[k]) + " to " + beside(b[3], e.SD[k])})
		}
	}
	if err := pageTemplate().Execute(w, p); err != nil {
		return fmt.Errorf("drawing the page: %w", err)
	}
	return nil
}

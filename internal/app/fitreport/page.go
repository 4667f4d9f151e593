package fitreport

import (
	_ "embed" // for the template
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"style": chart.Style, "line": display.Line, "sentence": sentence, "percent": display.Percent, "verdictTone": verdictTone,
		"isSmall": isSmall, "forPhone": forPhone,
	}).Parse(pageText))
})

// A page is all that page.html shows.
type page struct {
	Figures *figures
	*fit.Outcome
	Title, Status, Command string
	Warnings, Diagnostics  []string
	Numbers                [][3]string
	Assumptions            []entry
	Validation             *validate.Summary
	// Refuted lists the rows of the validation that are not calibrated.
	Refuted []validate.Row
}

func title(o *fit.Outcome) string { return "The fit of " + filepath.Base(o.Data.Source) }

func isSmall(c chart.Chart) bool { return c.Width < fullWidth }

func forPhone(c chart.Chart) chart.Chart {
	c.Width = phoneWidth
	return c
}

func verdictTone(row validate.Row) string {
	switch {
	case row.Calibrated == nil:
		return "quiet"
	case *row.Calibrated:
		return "good"
	}
	return "bad"
}

// writePage writes one page that needs no script and no other file. The validation may be nil.
func writePage(w io.Writer, o *fit.Outcome, f *figures, command string, validation *validate.Summary) error {
	p := page{
		Figures: f, Outcome: o, Title: title(o), Status: describeResult(o), Command: command,
		Warnings: warnings(o), Diagnostics: diagnostics(o), Assumptions: assumptions(o), Validation: validation,
	}
	if validation != nil {
		p.Refuted = slices.DeleteFunc(slices.Clone(validation.Rows), func(row validate.Row) bool { return verdictTone(row) != "bad" })
	}
	for _, e := range o.Estimates {
		for k := 0; k < e.Size && (e.Scalar || e.Labels != nil); k++ {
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

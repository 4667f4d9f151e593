package report

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/validate"
)

//go:embed page.html parts.html
var pageFiles embed.FS

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page.html").Funcs(template.FuncMap{
		"style":    chart.Style,
		"line":     display.Line,
		"lines":    func(text string) string { return strings.Join(display.Lines(text), "\n") },
		"duration": display.Duration,
		"sigma":    sigma,
		"mark":     mark,
		"result":   gateResult,
	}).ParseFS(pageFiles, "*"))
})

// A page is all that page.html shows.
type page struct {
	*validate.Summary
	Title, Outline, Advice string
	GateTally              display.Cell
	Series                 []series
	TrustKey               string
	Trust                  []trustRow
	Findings               []display.Cell

	Coverage, ECDFs, Joint, Levels, Contraction, Accuracy, Paired, KHatPlots []gallery

	Omission             string
	Reference            string
	Cases                []drawnCase
	FailureGroups        []failureGroup
	KHatTable            display.Table
	Results, Details     []display.Table
	ResultKey, KHatKey   string
	FalseAlarms, Machine string
}

// A trustRow compares the estimators at one noise level.
type trustRow struct {
	Noise  float64
	Choice string // empty if no estimator is calibrated throughout
	Cells  []trustCell
}

type trustCell struct {
	standing
	Series series
}

// HTML writes the report as one page that needs no script and no other file.
func HTML(w io.Writer, s *validate.Summary) error {
	r := newRun(s)
	plot := newPlotter(r)
	p := page{
		Summary: s, Title: r.title(), Outline: r.outline(), Advice: r.advice(), GateTally: r.gateTally(), Findings: r.findings(),

		Coverage: plot.coverageAgainstNoise(), ECDFs: plot.ecdfs(), Joint: plot.jointECDFs(), Levels: plot.coverageAtAllLevels(),
		Contraction: plot.zAgainstContraction(), Accuracy: plot.accuracyAgainstTime(),
		Paired: plot.pairedDifferences(), Reference: r.reference(),
		KHatPlots: plot.khatAgainstNoise(), KHatTable: r.khatTable(), KHatKey: khatKey, TrustKey: trustKey,
		Cases: plot.cases(), FailureGroups: r.failureGroups(),

		Results: r.resultTables(), ResultKey: r.resultKey(), FalseAlarms: r.falseAlarms(), Machine: r.machine(),
		Details: slices.DeleteFunc([]display.Table{r.jointTable(), r.pairTable(), r.workTable(), r.checkTable(len(r.Checks)), r.benchmarkTable()},
			func(t display.Table) bool { return len(t.Rows) == 0 }),
	}
	if len(plot.quantities) < len(r.quantities) {
		p.Omission = fmt.Sprintf("The charts show %s only: the %d of %d quantities that are most often miscalibrated. The tables have them all.",
			display.List(plot.quantities), len(plot.quantities), len(r.quantities))
	}
	for _, estimator := range r.estimators {
		p.Series = append(p.Series, plot.series[estimator])
	}
	for _, noise := range r.noises {
		best, _ := r.choice(noise)
		row := trustRow{Noise: noise, Choice: best.Estimator}
		for _, s := range p.Series {
			row.Cells = append(row.Cells, trustCell{r.standing(noise, s.Name), s})
		}
		p.Trust = append(p.Trust, row)
	}
	if err := pageTemplate().Execute(w, p); err != nil {
		return fmt.Errorf("drawing the page: %w", err)
	}
	return nil
}

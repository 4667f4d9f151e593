package report

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"strings"
	"sync"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

//go:embed page.html parts.html
var pageFiles embed.FS

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page.html").Funcs(template.FuncMap{
		"style":    chart.Style,
		"line":     display.Line,
		"lines":    func(text string) string { return strings.Join(display.Lines(text), "\n") },
		"duration": display.Duration,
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

	Coverage, Sweep, ECDFs, Joint, Levels, Contraction, Accuracy, Paired, KHatPlots []gallery

	Omission         string
	Reference        string
	Cases            []drawnCase
	FailureGroups    []failureGroup
	KHatTable        anchored
	Results, Details []anchored
	Grids            []gridSet
	Dots             int
	// Several says that there is more than one axis, and Unlisted counts the settings without cards.
	Several, FoldCards   bool
	Unlisted             int
	ResultKey, KHatKey   string
	FalseAlarms, Machine string
}

// These keep the page of the largest sweep to a few megabytes.
const (
	mostCards     = 200
	mostOpenCards = 6
	mostTableRows = 1000
)

// An anchored table may have an id for each row.
type anchored struct {
	display.Table
	IDs []string
}

func abridged(table display.Table) display.Table {
	if all := len(table.Rows); all > mostTableRows {
		table.Rows, table.Title = table.Rows[:mostTableRows], fmt.Sprintf("%s (%d of %d rows; summary.json has all)", table.Title, mostTableRows, all)
	}
	return table
}

// A trustRow compares the estimators at one setting.
type trustRow struct {
	Label  string
	Choice string // empty if no estimator is calibrated throughout
	Cells  []trustCell
}

type trustCell struct {
	standing
	Series series
	// Link is the id of the row of a table that the verdict rests on.
	Link string
}

// HTML writes the report as one page that needs no script and no other file.
func HTML(w io.Writer, s *validate.Summary) error {
	r := newRun(s)
	plot := newPlotter(r)
	p := page{
		Summary: s, Title: r.title(), Outline: r.outline(), Advice: r.advice(), GateTally: r.gateTally(), Findings: r.findings(),

		Coverage: plot.coverages(), ECDFs: plot.ecdfs(), Joint: plot.jointECDFs(), Levels: plot.coverageAtAllLevels(),
		Contraction: plot.zAgainstContraction(), Accuracy: plot.accuracyAgainstTime(),
		Paired: plot.pairedDifferences(), Reference: r.reference(),
		KHatPlots: plot.khats(), KHatTable: anchored{Table: r.khatTable()}, KHatKey: khatKey, TrustKey: trustKey,
		Cases: plot.cases(), FailureGroups: r.failureGroups(),

		Sweep: plot.errorsAndTimes(), Grids: plot.grids(), Dots: plot.dots(), FoldCards: len(r.Study.Sweep) > 0 && len(r.settings) > mostOpenCards, Several: len(r.axes) > 1, Unlisted: max(0, len(r.settings)-mostCards),
		ResultKey: r.resultKey(), FalseAlarms: r.falseAlarms(), Machine: r.machine(),
	}
	if len(plot.quantities) < len(r.quantities) {
		p.Omission = fmt.Sprintf("The charts show %s only: the %d of %d quantities that are most often miscalibrated. The tables have them all.",
			display.List(plot.quantities), len(plot.quantities), len(r.quantities))
	}
	for _, estimator := range r.estimators {
		p.Series = append(p.Series, plot.series[estimator])
	}
	ids := map[*validate.Row]string{}
	for q, table := range r.resultTables() {
		shown := anchored{Table: abridged(table)}
		for k, row := range r.where(func(row *validate.Row) bool { return row.Quantity == r.quantities[q] })[:len(shown.Rows)] {
			ids[row] = fmt.Sprintf("r%d-%d", q, k)
			shown.IDs = append(shown.IDs, ids[row])
		}
		p.Results = append(p.Results, shown)
	}
	for _, table := range []display.Table{r.jointTable(), r.pairTable(), r.workTable(), r.checkTable(len(r.Checks)), r.benchmarkTable()} {
		if len(table.Rows) > 0 {
			p.Details = append(p.Details, anchored{Table: abridged(table)})
		}
	}
	for _, at := range r.settings[:min(len(r.settings), mostCards)] {
		best, _ := r.choice(at)
		row := trustRow{Label: r.label(at), Choice: best.Estimator}
		for _, s := range p.Series {
			standing := r.standing(at, s.Name)
			row.Cells = append(row.Cells, trustCell{standing, s, ids[standing.evidence]})
		}
		p.Trust = append(p.Trust, row)
	}
	if err := pageTemplate().Execute(w, p); err != nil {
		return fmt.Errorf("drawing the page: %w", err)
	}
	return nil
}

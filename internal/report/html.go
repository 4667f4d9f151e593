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
	"github.com/iftcheck/iftcheck/internal/validate"
)

//go:embed page.html page.css parts.html
var pageFiles embed.FS

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(chart.NewPage("page.html").Funcs(template.FuncMap{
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
	Progress               string // if the run is unfinished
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
	KHatTable        pageTable
	Results, Details []pageTable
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

// A pageTable is a table as the page shows it.
type pageTable struct {
	display.Table
	// IDs and Plots are empty, or have an entry for each row.
	IDs   []string
	Plots [][]link
	// Keys is the number of leading columns that name a setting. A narrow screen has no room
	// for them, and shows Labels under the name of each row instead.
	Keys   int
	Labels []string
}

// withSettings prepares a table whose first columns name a setting.
func (r *run) withSettings(table display.Table) pageTable {
	shown := pageTable{Table: abridged(table, mostTableRows), Keys: len(r.settingTable("", nil).Columns)}
	for _, row := range shown.Rows {
		var parts []string
		for i, cell := range row[:shown.Keys] {
			if cell.Text != absent {
				parts = append(parts, table.Columns[i].Name+" = "+cell.Text)
			}
		}
		shown.Labels = append(shown.Labels, strings.Join(parts, ", "))
	}
	return shown
}

func abridged(table display.Table, most int) display.Table {
	if all := len(table.Rows); all > most {
		table.Rows, table.Title = table.Rows[:most], fmt.Sprintf("%s (%d of %d rows; summary.json has all)", table.Title, most, all)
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
	// Every card needs its rows in the tables.
	cards := min(len(r.settings), mostCards, max(1, mostTableRows/max(1, len(r.estimators))))
	p := page{
		Summary: s, Title: r.title(), Outline: r.outline(), Advice: r.advice(), Progress: r.unfinished(), GateTally: r.gateTally(), Findings: r.findings(),

		Coverage: plot.coverages(), ECDFs: plot.ecdfs(), Joint: plot.jointECDFs(), Levels: plot.coverageAtAllLevels(),
		Contraction: plot.zAgainstContraction(), Accuracy: plot.accuracyAgainstTime(),
		Paired: plot.pairedDifferences(), Reference: r.reference(),
		KHatPlots: plot.khats(), KHatTable: pageTable{Table: r.khatTable()}, KHatKey: khatKey, TrustKey: trustKey,
		Cases: plot.cases(), FailureGroups: r.failureGroups(),

		Sweep: plot.errorsAndTimes(), Grids: plot.grids(), Dots: plot.dots(), FoldCards: len(r.Study.Sweep) > 0 && len(r.settings) > mostOpenCards, Several: len(r.axes) > 1, Unlisted: len(r.settings) - cards,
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
		shown := r.withSettings(table)
		for k, row := range r.where(func(row *validate.Row) bool { return row.Quantity == r.quantities[q] })[:len(shown.Rows)] {
			ids[row] = fmt.Sprintf("r%d-%d", q, k)
			shown.IDs, shown.Plots = append(shown.IDs, ids[row]), append(shown.Plots, plot.links[row])
		}
		p.Results = append(p.Results, shown)
	}
	p.Details = slices.DeleteFunc([]pageTable{
		r.withSettings(r.jointTable()), r.withSettings(r.pairTable()), r.withSettings(r.workTable()),
		{Table: abridged(r.checkTable(len(r.Checks)), mostTableRows)}, {Table: abridged(r.benchmarkTable(), mostTableRows)},
	}, func(table pageTable) bool { return len(table.Rows) == 0 })
	for _, at := range r.settings[:cards] {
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

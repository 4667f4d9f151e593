package report

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A panel is a chart on the page.
type panel struct {
	chart.Chart
	ID      string   // of a panel that a row of a table links to
	Flagged []series // the estimators that are miscalibrated here
}

// A gallery is a row of like panels, which wraps on a narrow screen.
type gallery struct {
	Title  string
	Size   string // the class that sets the panels' width
	Folded bool
	Panels []panel
}

// A panelSize is a chart's size, and the class that lays it out near that size.
type panelSize struct {
	class         string
	width, height float64
}

var (
	small  = panelSize{"small", 212, 172}
	medium = panelSize{"medium", 272, 200}
	large  = panelSize{"large", 420, 190}
)

func (size panelSize) draw(caption, subject string, c chart.Chart) panel {
	c.Width, c.Height = size.width, size.height
	c.Caption, c.Description = caption, display.Line(subject+": "+caption)
	return panel{Chart: c}
}

// mostPanels is the number of settings of a sweep that can each have a panel.
const mostPanels = 20

func (r *run) sprawling() bool { return len(r.Study.Sweep) > 0 && len(r.settings) > mostPanels }

// A plotter draws the charts of a run.
type plotter struct {
	*run
	series map[string]series
	// links holds those to the panels that have been drawn, by the rows that they show.
	links map[*validate.Row][]link
}

// A link leads from a row of a table to one of its plots.
type link struct{ Text, ID string }

// link makes a panel the target of a link from each of its rows.
func (p plotter) link(drawn *panel, text string, rows []*validate.Row) {
	if len(rows) == 0 {
		return
	}
	first := rows[0]
	drawn.ID = fmt.Sprintf("p%d-%d-%d-%d", slices.Index(p.quantities, first.Quantity), slices.Index(p.settings, settingOf(first)),
		slices.Index(p.estimators, first.Estimator), len(p.links[first]))
	for _, row := range rows {
		p.links[row] = append(p.links[row], link{text, drawn.ID})
	}
}

// mostPlottedRows keeps the page of a large study to a few hundred kilobytes.
const mostPlottedRows = 150

// newPlotter plots every quantity or, in a large study, those that are most
// often miscalibrated.
func newPlotter(r *run) plotter {
	faults := map[string]int{}
	for _, row := range r.where(rejected) {
		faults[row.Quantity]++
	}
	ranked := slices.Clone(r.quantities)
	slices.SortStableFunc(ranked, func(a, b string) int { return faults[b] - faults[a] })
	room := max(2, mostPlottedRows/max(1, len(r.settings)*len(r.estimators)))
	if r.sprawling() {
		room = 6 // it has no panel for each setting
	}
	plotted := *r
	plotted.quantities = slices.DeleteFunc(slices.Clone(r.quantities), func(q string) bool { return slices.Index(ranked, q) >= room })
	return plotter{&plotted, newSeries(r.estimators), map[*validate.Row][]link{}}
}

// bySetting makes a gallery for each quantity with a panel for each setting,
// or with one setting a single gallery. draw gets the rows that have figures,
// and they link to their panel by the short name.
func (p plotter) bySetting(subject, short string, quantities []string, draw func([]*validate.Row) chart.Chart) []gallery {
	if p.sprawling() {
		return nil
	}
	var galleries []gallery
	together := gallery{Size: medium.class}
	for _, quantity := range quantities {
		g := gallery{Title: quantity, Size: small.class, Folded: len(galleries) > 0}
		for _, at := range p.settings {
			rows := p.where(func(row *validate.Row) bool {
				return settingOf(row) == at && row.Quantity == quantity && row.Scored > 0
			})
			c := draw(rows)
			if len(rows) == 0 || len(c.Layers) == 0 {
				continue
			}
			into, size, caption := &g, small, p.label(at)
			if len(p.settings) == 1 {
				into, size, caption = &together, medium, quantity
			}
			drawn := size.draw(caption, subject+" of "+quantity, c)
			p.link(&drawn, short, rows)
			for _, row := range rows {
				if rejected(row) {
					drawn.Flagged = append(drawn.Flagged, p.series[row.Estimator])
				}
			}
			into.Panels = append(into.Panels, drawn)
		}
		galleries = g.appendTo(galleries)
	}
	return together.appendTo(galleries)
}

// appendTo adds g to a list unless it is empty.
func (g gallery) appendTo(list []gallery) []gallery {
	if len(g.Panels) == 0 {
		return list
	}
	return append(list, g)
}

// place spreads the estimators evenly over (0, 1).
func (p plotter) place(i int) float64 { return (float64(i) + 0.5) / float64(len(p.estimators)) }

// stride is how sparsely curves and clouds are drawn, for the sake of the page's size.
func (p plotter) stride() int {
	const rowsInFull = 100
	return 1 + len(p.settings)*len(p.estimators)*len(p.quantities)/(rowsInFull+1)
}

// thin keeps every stride-th value, and the last.
func thin(values []float64, stride int) []float64 {
	var kept []float64
	for i, v := range values {
		if i%stride == 0 || i == len(values)-1 {
			kept = append(kept, v)
		}
	}
	return kept
}

func percentTick(share float64) string { return chart.Number(100*share) + "%" }

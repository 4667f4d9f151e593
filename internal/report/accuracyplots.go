package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

func timeAxis() chart.Axis {
	return chart.Axis{Label: "time of one fit", Log: true, Format: func(seconds float64) string {
		return strings.Replace(display.Duration(seconds), ".0 ", " ", 1)
	}}
}

func (p plotter) accuracyAgainstTime() []gallery {
	if len(p.where(func(row *validate.Row) bool { return row.Seconds > 0 })) == 0 {
		return nil
	}
	time := timeAxis()
	for _, row := range p.Rows {
		time.Include = append(time.Include, row.Seconds/1.5, row.Seconds*1.5)
	}
	return p.bySetting("CRPS against time", "accuracy", p.modelQuantities(), func(rows []*validate.Row) chart.Chart {
		c := chart.Chart{X: time, Y: chart.Axis{Label: "CRPS"}}
		for _, row := range rows {
			c.Layers = append(c.Layers, p.series[row.Estimator].marks([]point{{
				x: row.Seconds, y: row.CRPS, low: row.CRPS - row.CRPSSE, high: row.CRPS + row.CRPSSE, hollow: rejected(row),
				tip: fmt.Sprintf("CRPS %s, RMSE %s, %s", display.Number(row.CRPS), display.Number(row.RMSE), display.Duration(row.Seconds)),
			}}))
		}
		return c
	})
}

// reference names the estimator that paired differences are taken from.
func (r *run) reference() string {
	if len(r.estimators) == 0 || slices.Contains(r.estimators, r.Study.GroundTruth) {
		return r.Study.GroundTruth
	}
	return r.estimators[0]
}

// A score is a measure of error that rows and pairs both have.
type score struct {
	name   string
	ofRow  func(*validate.Row) float64
	ofPair func(validate.Pair) validate.Interval
}

var scores = []score{
	{"CRPS", func(r *validate.Row) float64 { return r.CRPS }, func(p validate.Pair) validate.Interval { return p.CRPS }},
	{"RMSE", func(r *validate.Row) float64 { return r.RMSE }, func(p validate.Pair) validate.Interval { return p.RMSE }},
}

// pairedDifferences shows each score's excess over the reference's, as a share of it.
func (p plotter) pairedDifferences() []gallery {
	reference := p.reference()
	var galleries []gallery
	for _, score := range scores {
		excess := map[rowKey]point{}
		for _, pair := range p.Pairs {
			base := p.rows[rowKey{setting{pair.Noise, pair.At}, reference, pair.Quantity}]
			if base == nil || score.ofRow(base) <= 0 || pair.A != reference && pair.B != reference {
				continue
			}
			other, scale := pair.A, score.ofRow(base)
			if pair.A == reference {
				other, scale = pair.B, -scale
			}
			d := score.ofPair(pair)
			excess[rowKey{setting{pair.Noise, pair.At}, other, pair.Quantity}] = point{
				y: d.Value / scale, low: d.Low / scale, high: d.High / scale, tip: fmt.Sprintf("%+.1f%%", 100*d.Value/scale)}
		}
		g := gallery{Title: score.name, Size: medium.class, Folded: len(galleries) > 0}
		for _, quantity := range p.modelQuantities() {
			g.Panels = append(g.Panels, p.along(quantity, "Paired difference in "+score.name, chart.Axis{Label: "excess " + score.name, Format: percentTick}, 0, func(at setting, estimator string) (point, bool) {
				found, ok := excess[rowKey{at, estimator, quantity}]
				found.hollow = ok && p.rows[rowKey{at, estimator, quantity}] != nil && rejected(p.rows[rowKey{at, estimator, quantity}])
				return found, ok
			})...)
		}
		galleries = g.appendTo(galleries)
	}
	return galleries
}

// pairTable lists the paired differences. Their number grows as the square of
// the estimators', so a long list keeps only the first with the reference.
func (r *run) pairTable() display.Table {
	const mostRows = 200
	table := r.settingTable("Paired differences, A − B, with 95% intervals", []string{
		"quantity", "A", "B", "RMSE", "CRPS", "68% cover, points"}, 0, 1, 2)
	interval := func(d validate.Interval, scale float64) display.Cell {
		cell := display.Cell{Text: fmt.Sprintf("%s [%s, %s]", display.Number(scale*d.Value), display.Number(scale*d.Low), display.Number(scale*d.High))}
		if d.Low > 0 || d.High < 0 {
			cell.Tone = display.Strong
		}
		return cell
	}
	reference := r.reference()
	for _, p := range r.Pairs {
		if len(r.Pairs) <= mostRows || len(table.Rows) < mostRows && (p.A == reference || p.B == reference) {
			table.Add(append(r.settingCells(setting{p.Noise, p.At}, p.Quantity, p.A, p.B), interval(p.RMSE, 1), interval(p.CRPS, 1), interval(p.Coverage68, 100))...)
		}
	}
	if len(table.Rows) < len(r.Pairs) {
		table.Title += fmt.Sprintf(" (%d of the %d in summary.json)", len(table.Rows), len(r.Pairs))
	}
	return table
}

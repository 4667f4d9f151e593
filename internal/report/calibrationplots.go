package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

func (p plotter) coverages() []gallery {
	var galleries []gallery
	for _, level := range []float64{level68, level95} {
		g := gallery{Title: display.Percent(level) + " intervals", Size: medium.class, Folded: len(galleries) > 0}
		for _, quantity := range p.quantities {
			y := chart.Axis{Label: "coverage", Include: []float64{0, 1}, Exact: true, Ticks: []float64{0, 0.25, 0.5, level}, Format: percentTick}
			if level == level68 {
				y.Ticks = append(y.Ticks, 1)
			} else {
				y.Ticks = append(y.Ticks, 0.75)
			}
			panels := p.along(quantity, "Coverage of "+g.Title, y, level, func(at setting, estimator string) (point, bool) {
				row := p.rows[rowKey{at, estimator, quantity}]
				if row == nil || row.Scored == 0 {
					return point{}, false
				}
				share, se := row.Coverage68, row.Coverage68SE
				if level == level95 {
					share, se = row.Coverage95, row.Coverage95SE
				}
				return point{y: share, low: share - 2*se, high: share + 2*se, hollow: rejected(row), tip: display.Percent(share)}, true
			})
			if level == level68 && len(panels) > 0 {
				p.link(&panels[0], "coverage", p.where(func(row *validate.Row) bool { return row.Quantity == quantity && row.Scored > 0 }))
			}
			g.Panels = append(g.Panels, panels...)
		}
		galleries = g.appendTo(galleries)
	}
	return galleries
}

var unitAxis = chart.Axis{Include: []float64{0, 1}, Exact: true, Ticks: []float64{0, 0.5, 1}}

func (p plotter) ecdfs() []gallery {
	return p.curves("ECDF difference", "ECDF", p.quantities, func(row *validate.Row) *validate.ECDF { return row.ECDF })
}

// jointECDFs draws TARP, and for each field the function that is furthest off.
func (p plotter) jointECDFs() []gallery {
	galleries := p.curves("Joint ECDF difference", "joint", p.quantities, func(row *validate.Row) *validate.ECDF {
		for _, test := range row.Joint {
			if test.ECDF != nil && (test.Name == validate.TARP) == (row.Quantity == validate.LogLikelihood) {
				return test.ECDF
			}
		}
		return nil
	})
	const whole = "all unknowns together (TARP)"
	for i := range galleries {
		g := &galleries[i]
		if g.Title == validate.LogLikelihood {
			g.Title = whole
		}
		for k := range g.Panels {
			if g.Panels[k].Caption == validate.LogLikelihood {
				g.Panels[k].Caption = whole
			}
		}
	}
	return galleries
}

// curves draws the ECDF that of picks from each row, if it picks one.
func (p plotter) curves(subject, short string, quantities []string, of func(*validate.Row) *validate.ECDF) []gallery {
	return p.bySetting(subject, short, quantities, func(rows []*validate.Row) chart.Chart {
		rows = slices.DeleteFunc(slices.Clone(rows), func(row *validate.Row) bool { return of(row) == nil || len(of(row).X) == 0 })
		if len(rows) == 0 {
			return chart.Chart{}
		}
		c := chart.Chart{X: unitAxis}
		// One scale for all settings lets the eye compare them.
		for _, row := range p.where(func(row *validate.Row) bool { return row.Quantity == rows[0].Quantity && of(row) != nil }) {
			reach := floats.Norm(of(row).Difference, math.Inf(1))
			c.Y.Include = append(c.Y.Include, -reach, reach)
		}
		c.X.Label, c.Y.Label = "posterior CDF at the truth", "ECDF − uniform"
		// Every such curve starts and ends at zero.
		closed := func(values []float64, end float64) []float64 {
			const coarse = 20 // points, too few to thin
			if len(values) > coarse {
				values = thin(values, p.stride())
			}
			return slices.Concat([]float64{0}, values, []float64{end})
		}
		// An estimator that lost fits has a wider band: draw the widest and the narrowest.
		byFits := func(a, b *validate.Row) int { return a.Scored - b.Scored }
		for _, row := range slices.Compact([]*validate.Row{slices.MinFunc(rows, byFits), slices.MaxFunc(rows, byFits)}) {
			e := of(row)
			c.Layers = append(c.Layers, chart.Layer{Kind: chart.Band, Class: "expected", X: closed(e.X, 1), Low: closed(e.Lower, 0), High: closed(e.Upper, 0)})
		}
		c.Layers = append(c.Layers, chart.Layer{Kind: chart.Rule, Y: []float64{0}})
		for _, row := range rows {
			along := p.place(slices.Index(p.estimators, row.Estimator))
			c.Layers = append(c.Layers, p.series[row.Estimator].curve(closed(of(row).X, 1), closed(of(row).Difference, 0), along, rejected(row))...)
		}
		return c
	})
}

func (p plotter) coverageAtAllLevels() []gallery {
	return p.bySetting("Coverage at all levels", "levels", p.quantities, func(rows []*validate.Row) chart.Chart {
		c := chart.Chart{X: unitAxis, Y: unitAxis}
		c.X.Label, c.Y.Label, c.X.Format, c.Y.Format = "level of the interval", "coverage", percentTick, percentTick
		for _, row := range rows {
			if len(row.Coverage) == 0 {
				continue
			}
			s := p.series[row.Estimator]
			band := chart.Layer{Kind: chart.Band, Class: s.Class}
			var values []float64
			for _, at := range row.Coverage {
				band.X, values = append(band.X, at.Level), append(values, at.Value)
				band.Low, band.High = append(band.Low, at.Value-2*at.SE), append(band.High, at.Value+2*at.SE)
			}
			if p.stride() == 1 {
				c.Layers = append(c.Layers, band)
			}
			c.Layers = append(c.Layers, s.curve(band.X, values, p.place(slices.Index(p.estimators, row.Estimator)), rejected(row))...)
		}
		if len(c.Layers) > 0 {
			c.Layers = append(c.Layers, chart.Layer{Kind: chart.Line, Class: "rule", X: []float64{0, 1}, Y: []float64{0, 1}})
		}
		return c
	})
}

// zAgainstContraction has a panel for each estimator, with all settings in
// it: they sort themselves along the axis of contraction.
func (p plotter) zAgainstContraction() []gallery {
	const widestZ = 12 // further out, the ±2 band would be too thin to see
	var galleries []gallery
	for _, quantity := range p.modelQuantities() {
		clouds := map[string]chart.Layer{}
		reach, least := 3.5, 0.0
		for _, row := range p.where(func(row *validate.Row) bool { return row.Quantity == quantity }) {
			cloud := clouds[row.Estimator]
			n := min(len(row.Z), len(row.Contraction), p.dots())
			cloud.X, cloud.Y = append(cloud.X, row.Contraction[:n]...), append(cloud.Y, row.Z[:n]...)
			for i := range n {
				reach, least = max(reach, min(math.Abs(row.Z[i]), widestZ)), min(least, max(row.Contraction[i], -1))
			}
			clouds[row.Estimator] = cloud
		}
		g := gallery{Title: quantity, Size: medium.class, Folded: len(galleries) > 0}
		for _, estimator := range p.estimators {
			cloud := clouds[estimator]
			if len(cloud.X) == 0 {
				continue
			}
			cloud.Kind, cloud.Class = chart.Dots, p.series[estimator].Class
			span := []float64{least, 1}
			drawn := medium.draw(estimator, fmt.Sprintf("z-score of %s against contraction", quantity), chart.Chart{
				X:      chart.Axis{Label: "contraction", Include: span, Exact: true},
				Y:      chart.Axis{Label: "z-score", Include: []float64{-reach, reach}, Exact: true},
				Layers: []chart.Layer{{Kind: chart.Band, Class: "expected", X: span, Low: []float64{-2, -2}, High: []float64{2, 2}}, cloud},
			})
			p.link(&drawn, "z", p.where(func(row *validate.Row) bool {
				return row.Quantity == quantity && row.Estimator == estimator && len(row.Z) > 0
			}))
			g.Panels = append(g.Panels, drawn)
		}
		galleries = g.appendTo(galleries)
	}
	return galleries
}

func (p plotter) khats() []gallery {
	g := gallery{Size: medium.class}
	const threshold = 0.7 // as in validate.FitStats
	medians := map[rowKey]point{}
	for _, fit := range p.Fits {
		if k := fit.KHat; k != nil {
			tip := fmt.Sprintf("median %.2f, %s flagged", *k, display.Percent(fit.KHatFlagged))
			medians[rowKey{at: setting{fit.Noise, fit.At}, estimator: fit.Estimator}] = point{y: *k, low: *k, high: *k, tip: tip}
		}
	}
	g.Panels = p.along(fmt.Sprintf("flagged above %g", threshold), "Pareto k̂", chart.Axis{Label: "median k̂", Include: []float64{0, 1}}, threshold, func(at setting, estimator string) (point, bool) {
		found, ok := medians[rowKey{at: at, estimator: estimator}]
		if found.tip != "" {
			standing := p.standing(at, estimator)
			found.hollow = slices.ContainsFunc(standing.Rows, rejected)
		}
		return found, ok
	})
	return g.appendTo(nil)
}

// dots is the number of scenarios of a setting that get one.
func (p plotter) dots() int {
	const dotsInFull = 500
	most := 0
	for _, row := range p.Rows {
		most = max(most, len(row.Z))
	}
	return min(most, max(1, dotsInFull/p.stride()/max(1, len(p.settings))))
}

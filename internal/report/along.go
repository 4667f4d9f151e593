package report

import (
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// mostAlong is the number of an axis's values that are drawn.
const mostAlong = 40

// drawn returns evenly spread indices of the axis's values, with both ends.
func (a axis) drawn(most int) (indices []int) {
	n := min(len(a.values), most)
	for k := range n {
		indices = append(indices, k*(len(a.values)-1)/max(n-1, 1))
	}
	return indices
}

// along draws a panel for each axis, with a line for each estimator. Of the points
// that find gives at one value it shows that furthest from the ideal, which is
// drawn as a rule unless the scale is logarithmic.
func (p plotter) along(caption, subject string, y chart.Axis, ideal float64, find func(setting, string) (point, bool)) (panels []panel) {
	axes := p.axes
	if len(axes) == 0 {
		axes = []axis{{key: "none", values: []string{""}}}
	}
	for _, a := range axes {
		x, place := a.scale()
		c, some := chart.Chart{X: x, Y: y}, false
		if !y.Log {
			c.Layers = []chart.Layer{{Kind: chart.Rule, Y: []float64{ideal}}}
		}
		for i, estimator := range p.estimators {
			worst := map[string]point{}
			for _, at := range p.settings {
				found, ok := find(at, estimator)
				if old, seen := worst[a.of(at)]; ok && (!seen || math.Abs(found.y-ideal) > math.Abs(old.y-ideal)) {
					found.tip += p.at([]setting{at})
					worst[a.of(at)] = found
				}
			}
			var points []point
			for _, k := range a.drawn(mostAlong) {
				if found, ok := worst[a.values[k]]; ok {
					found.x = place(k, p.place(i)-0.5)
					points = append(points, found)
				}
			}
			if len(points) > 0 {
				c.Layers = append(c.Layers, p.series[estimator].joined(points)...)
				some = true
			}
		}
		if some {
			panels = append(panels, medium.draw(caption, subject+" against "+a.title, c))
		}
	}
	return panels
}

// scale returns the axis of a chart, and where value k lies on it. Estimators stand
// aside by up to ±½, a little apart, so that their whiskers show.
func (a axis) scale() (chart.Axis, func(k int, aside float64) float64) {
	n := len(a.values)
	if a.numbers != nil && a.numbers[0] > 0 {
		low, high := a.numbers[0], a.numbers[n-1]
		x, spread := chart.Axis{Label: a.title, Log: true, Ticks: a.numbers, Include: a.numbers}, math.Log(high/low)/float64(3*n)
		if n == 1 {
			spread, x.Include = 1, []float64{low / 2, high * 2}
		}
		if n > mostAlong {
			x.Ticks = nil
		}
		return x, func(k int, aside float64) float64 { return a.numbers[k] * math.Exp(spread*aside) }
	}
	x := chart.Axis{Label: a.title, Include: []float64{-0.5, float64(n) - 0.5}, Exact: true, Ticks: positions(a.drawn(mostAlong))}
	x.Format = func(k float64) string { return display.Line(strings.Trim(a.values[int(k)], `"`)) }
	return x, func(k int, aside float64) float64 { return float64(k) + aside/3 }
}

// errorsAndTimes draws both along each axis of a sweep.
func (p plotter) errorsAndTimes() (galleries []gallery) {
	if len(p.Study.Sweep) == 0 {
		return nil
	}
	errors, times := gallery{Title: "Error", Size: medium.class}, gallery{Title: "Time", Size: medium.class}
	for _, quantity := range p.modelQuantities() {
		errors.Panels = append(errors.Panels, p.along(quantity, "RMSE", chart.Axis{Label: "RMSE", Log: true}, 0, func(at setting, estimator string) (point, bool) {
			row := p.rows[rowKey{at, estimator, quantity}]
			if row == nil || row.Scored == 0 {
				return point{}, false
			}
			return point{y: row.RMSE, low: row.RMSE - 2*row.RMSESE, high: row.RMSE + 2*row.RMSESE, hollow: rejected(row), tip: display.Number(row.RMSE)}, true
		})...)
	}
	times.Panels = p.along("one fit", "Time", timeAxis(), 0, func(at setting, estimator string) (point, bool) {
		s := p.standing(at, estimator)
		return point{y: s.Seconds, low: s.Seconds, high: s.Seconds, hollow: slices.ContainsFunc(s.Rows, rejected), tip: display.Duration(s.Seconds)}, s.Seconds > 0
	})
	return times.appendTo(errors.appendTo(nil))
}

package fitreport

import (
	"cmp"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

const forecastColour, newDataColour = "c0", "c3"

// forecastLayers draws the points, and in a colour of their own those beyond the last row.
func (s series) forecastLayers(all []bandPoint) []chart.Layer {
	last := math.Inf(-1)
	for i := range s.Size {
		last = max(last, s.position(i))
	}
	k := slices.IndexFunc(all, func(point bandPoint) bool { return point.x > last })
	if k < 0 {
		return fitLayers(all)
	}
	forecast := fitLayers(all[k-1:])
	for j := range forecast {
		forecast[j].Class = forecastColour
	}
	forecast[len(forecast)-1].Name = "forecast"
	return append(fitLayers(all[:k]), forecast...)
}

// newDataLayers draws the 95% band of a further datum, at the rows and where it was predicted.
func (s series) newDataLayers(o *fit.Outcome) []chart.Layer {
	var all []bandPoint
	for _, e := range append([]fit.Estimate{s.Estimate}, o.Predicted...) {
		further, start := series{e}.newData(o)
		if e.Name != s.Name || further == nil {
			continue
		}
		reach := series{e}.reach()
		for i, mean := range e.Mean {
			all = append(all, bandPoint{series{e}.position(i), mean, mean, further.Bands[start+i], reach})
		}
	}
	if all == nil {
		return nil
	}
	slices.SortFunc(all, func(a, b bandPoint) int { return cmp.Compare(a.x, b.x) })
	wide := fitLayers(all)[0]
	wide.Class, wide.Name = "pale "+newDataColour, "95% of new data, noise included"
	return []chart.Layer{wide}
}

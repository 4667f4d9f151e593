package fitreport

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

// densityPanel shows the posterior of a scalar.
func (s series) densityPanel() chart.Chart {
	x, density := densityOf(s.Quantiles)
	b := s.Band(0)
	caption := fmt.Sprintf("%s = %s; 95%% from %s to %s", s.Name, withError(s.Mean[0], s.SD[0]), beside(b[0], s.SD[0]), beside(b[3], s.SD[0]))
	return newPanel(caption, true, chart.Chart{
		Height: 150, X: chart.Axis{Label: s.Name}, Y: chart.Axis{Label: "density", Ticks: []float64{}},
		Layers: []chart.Layer{
			{Kind: chart.Band, Class: fitColour, X: x, Low: make([]float64, len(x)), High: density},
			{Kind: chart.Line, Class: fitColour, X: x, Y: density},
		},
	})
}

// densityOf averages the density over even bins. Differences of neighbouring quantiles would make a spike of each repeated draw.
func densityOf(quantiles []float64) (x, density []float64) {
	const bins = 24
	if len(quantiles) == 0 {
		return nil, nil
	}
	first := quantiles[0]
	width := (quantiles[len(quantiles)-1] - first) / bins
	for bin := range bins {
		low := first + float64(bin)*width
		x = append(x, low+width/2)
		density = append(density, (levelOf(quantiles, low+width)-levelOf(quantiles, low))/width)
	}
	return x, density
}

// levelOf interpolates the probability below x.
func levelOf(quantiles []float64, x float64) float64 {
	k, _ := slices.BinarySearch(quantiles, x)
	if k == 0 || k == len(quantiles) {
		return fit.QuantileLevel(max(k-1, 0))
	}
	share := (x - quantiles[k-1]) / (quantiles[k] - quantiles[k-1])
	return (1-share)*fit.QuantileLevel(k-1) + share*fit.QuantileLevel(k)
}

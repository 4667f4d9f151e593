package fitreport

import (
	"math"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/models/field"
)

// isSpectrum reports the quantity that holds ln P at the knots of a free spectrum. Its labels are their k.
func (s series) isSpectrum(o *fit.Outcome) bool {
	name, hasSuffix := strings.CutSuffix(s.Name, compiled.SpectrumSuffix)
	holder, hasFields := o.Study.Model.(field.Holder)
	if !hasSuffix || !hasFields {
		return false
	}
	spec := holder.FieldSpecs()[name]
	return spec != nil && spec.HasFreeSpectrum()
}

// spectrumPanel has logarithmic axes, on which the spectrum is straight between its knots.
func (s series) spectrumPanel() chart.Chart {
	ks, powers := make([]float64, s.Size), make([]float64, s.Size)
	var ends [4][]float64
	for i, label := range s.Labels {
		ks[i], _ = strconv.ParseFloat(label, 64)
		powers[i] = math.Exp(s.Mean[i])
		for j, end := range s.Band(i) {
			ends[j] = append(ends[j], math.Exp(end))
		}
	}
	name := strings.TrimSuffix(s.Name, compiled.SpectrumSuffix)
	return newPanel("The power spectrum of "+name+" through its knots, with bands of 68% and 95%", false, chart.Chart{
		Height: 260, X: chart.Axis{Label: "wavenumber k", Log: true}, Y: chart.Axis{Label: "power P", Log: true},
		Layers: []chart.Layer{
			{Kind: chart.Band, Class: fitColour, X: ks, Low: ends[0], High: ends[3]},
			{Kind: chart.Band, Class: fitColour, X: ks, Low: ends[1], High: ends[2]},
			{Kind: chart.Line, Class: fitColour, X: ks, Y: powers},
			{Kind: chart.Dots, Class: "few " + fitColour, X: ks, Y: powers},
		},
	})
}

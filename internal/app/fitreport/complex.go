package fitreport

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

func isComplex(o *fit.Outcome) bool { return len(o.Data.Values) > o.Data.Pixels }

// dataName names the data that the series predicts.
func (s series) dataName(o *fit.Outcome) string {
	switch {
	case !isComplex(o):
		return o.Data.Name
	case s.Datum > 0:
		return withUnit("imaginary part", o.Data.Unit)
	}
	return withUnit("real part", o.Data.Unit)
}

func withUnit(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

// visibilityPanels draws samples of a Fourier transform as radio astronomers do: amplitude,
// phase and residuals against the length of the baseline. It returns nil for other data.
func visibilityPanels(o *fit.Outcome) []chart.Chart {
	const degrees = 180 / math.Pi
	re, hasRe := o.Find("response_re")
	im, hasIm := o.Find("response_im")
	u, v, n := o.Data.Known["u"], o.Data.Known["v"], o.Data.Pixels
	if !hasRe || !hasIm || im.Datum < 0 || u == nil {
		return nil
	}
	baselines := slices.Clone(u)
	for i := range baselines {
		baselines[i] = math.Abs(u[i])
		if v != nil {
			baselines[i] = math.Hypot(u[i], v[i])
		}
	}
	re.Places = &gridding.Places{X: gridding.Axis{Name: "baseline length, √(u² + v²)", Values: baselines}}
	im.Places = re.Places
	s := series{re}

	// sigma gives the error of a part from the noise and the datum.
	panel := func(caption string, y chart.Axis, part func(complex128) float64, sigma func(float64, complex128) float64) chart.Chart {
		data, fitted := make([]float64, n), make([]float64, n)
		var errors []float64
		for i := range n {
			d := complex(o.Data.Values[i], o.Data.Values[n+i])
			data[i], fitted[i] = part(d), part(complex(re.Mean[i], im.Mean[i]))
			if o.Sigma != nil {
				errors = append(errors, sigma(o.Sigma[i], d))
			}
		}
		model := chart.Layer{Kind: chart.Dots, Class: fitColour}
		for _, i := range s.picked(data) {
			model.X, model.Y = append(model.X, baselines[i]), append(model.Y, fitted[i])
		}
		points, key := s.pointLayers(o, data, errors)
		return newPanel(caption+" of the data, ± 1 σ, and in blue that of the fit’s mean", false, chart.Chart{
			Height: 240, X: chart.Axis{Label: re.Places.X.Name}, Y: y,
			Layers: slices.Concat(points, []chart.Layer{model}, s.outlierRings(o, data), series{im}.outlierRings(o, data), key),
		})
	}
	panels := []chart.Chart{
		panel("Amplitude", chart.Axis{Label: withUnit("amplitude", o.Data.Unit), Include: []float64{0}}, cmplx.Abs,
			func(noise float64, _ complex128) float64 { return noise }),
		panel("Phase", chart.Axis{Label: "phase (degrees)", Include: []float64{-190, 190}, Exact: true, Ticks: []float64{-180, -90, 0, 90, 180}},
			func(z complex128) float64 { return degrees * cmplx.Phase(z) },
			func(noise float64, d complex128) float64 { return min(degrees*noise/cmplx.Abs(d), 180) }),
	}
	if o.Residuals != nil {
		panels = append(panels, s.residualPanel(o), series{im}.residualPanel(o))
	}
	return panels
}

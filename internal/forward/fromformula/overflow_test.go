package fromformula_test

import (
	"math"
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// Each response is flat or straight at a = ±10, where e^(100a) is out of range.
func TestSteepResponsesNeitherOverflowNorVanish(t *testing.T) {
	const datum = 2
	for _, c := range []struct {
		response   formula.Expression
		likelihood formula.Likelihood
		slopeBelow float64
		slopeAbove float64
	}{
		{"softplus(100*a)/100", formula.Gaussian, 0, 10 - datum},
		{"log(1 + exp(100*a))/100", formula.Gaussian, 0, 10 - datum},
		{"log(3 + 2*exp(100*a))/100 - log(2)/100", formula.Gaussian, 0, 10 - datum},
		{"sigmoid(100*a)", formula.Gaussian, 0, 0},
		{"1/(1 + exp(-100*a))", formula.Gaussian, 0, 0},
		{"exp(100*a)/(1 + exp(100*a))", formula.Gaussian, 0, 0},
		{"sqrt(softplus(100*a))", formula.Gaussian, 0, (math.Sqrt(1000) - datum) * 50 / math.Sqrt(1000)},
		{"softplus(100*a)/100", formula.Poisson, -100 * datum, 1 - datum/10.0},
		{"5*sigmoid(100*a)", formula.Poisson, -100 * datum, 0},
		{"5*normcdf(100*a)", formula.Poisson, -100 * datum * (1000 + 1e-3), 0},
	} {
		spec := &formula.Spec{Response: c.response, Likelihood: c.likelihood, Quadrature: 48, Fields: map[string]*field.Spec{"a": nil}}
		m := build(t, spec, models.Design{Noise: 1, Pixels: 2})
		for _, form := range forms(m) {
			at := &pixelwise.State{Local: [][]float64{{-10, 10}}}
			if form.Spread {
				at.Gamma = [][]float64{{1e-12, 1e-12}}
			}
			terms := evaluate(boundKernel(m, form, []float64{datum, datum}), at, pixelwise.Hessian)
			curvature := terms.LocalLocal[0][0] + terms.LocalLocal[0][1]
			if slope := terms.Local[0]; !near(slope[0], c.slopeBelow, 1e-7) || !near(slope[1], c.slopeAbove, 1e-7) || math.IsNaN(0*(terms.Energy+curvature)) {
				t.Errorf("%s, %s, %+v: energy %g, slopes %g and curvature %g; want slopes of %g and %g", c.response, c.likelihood, form, terms.Energy, slope, curvature, c.slopeBelow, c.slopeAbove)
			}
		}
	}
}

package posterior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

// linearStep is the step of a central difference, in standard deviations. It is
// short enough for a curved ridge, and long enough for rounding.
const linearStep = 1e-4

type linear struct {
	model          *pixelwise.Model
	at             *pixelwise.State
	mean, variance [][]float64
}

// Linear returns the responses at the mean of a Gaussian, with its errors
// propagated to first order, as is the custom for a MAP estimate.
func Linear(model *pixelwise.Model, at *pixelwise.State) Responses {
	return &linear{model: model, at: at}
}

func (l *linear) Reset() { l.mean = nil }

func (l *linear) Marginal(r, i int) models.Marginal {
	if l.mean == nil {
		l.propagate()
	}
	return models.Normal(l.mean[r][i], math.Sqrt(l.variance[r][i]))
}

func (l *linear) propagate() {
	p, n := newProbe(l.model), l.model.Pixels()
	l.mean, l.variance = pixelwise.Planes(len(p.responses), n), pixelwise.Planes(len(p.responses), n)
	z := make([]float64, len(l.model.Scalars)+len(l.model.Fields))
	store := func() {
		for r, plane := range p.respond(l.at, z) {
			copy(l.mean[r], plane)
		}
	}
	for k := range z {
		z[k] = linearStep
		store()
		z[k] = -linearStep
		for r, plane := range p.respond(l.at, z) {
			for i, y := range plane {
				slope := (l.mean[r][i] - y) / (2 * linearStep)
				l.variance[r][i] += slope * slope
			}
		}
		z[k] = 0
	}
	store()
}

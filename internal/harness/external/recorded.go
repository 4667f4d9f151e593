package external

import (
	"math"

	"github.com/iftcheck/iftcheck/models"
)

// MinDraws is the fewest draws that an answer may have.
const MinDraws = minDraws

// An Estimate is what a program once answered for a quantity: one draw after
// another, or else a mean and an sd for each component.
type Estimate struct {
	Draws, Mean, SD []float64
}

// Recorded returns the result of a program that answers with these estimates, as
// one chain. They must be finite, and of the sizes and in the order of the model's layout.
func Recorded(model models.Model, estimates []Estimate) models.Result {
	p := &posterior{model: model, marginals: map[string][]models.Marginal{}, draws: map[string][][]float64{}}
	for k, q := range model.Layout() {
		e := estimates[k]
		for i, mean := range e.Mean {
			p.marginals[q.Name] = append(p.marginals[q.Name], models.Normal(mean, e.SD[i]))
		}
		if len(e.Draws) == 0 {
			continue
		}
		p.count = len(e.Draws) / q.Size
		for i, component := range p.allot(q) {
			for d := range component {
				component[d] = e.Draws[d*q.Size+i]
			}
		}
	}
	p.diagnose(1)
	result := models.Result{Status: models.Converged, Posterior: p, Chains: p.health, Energy: math.NaN()}
	if fault := p.distrust(0); fault != "" {
		result.Status, result.Detail = models.Untrusted, fault
	}
	return result
}

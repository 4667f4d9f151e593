package fit

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/models"
)

// selfCalibrate fits a model with free phases, whose sampler checks itself.
func (p *problem) selfCalibrate(ctx context.Context) (verdict, error) {
	chains, err := p.runChains(ctx, 1, lastResortSeconds)
	if err != nil {
		return verdict{}, err
	}
	if !chains.Result.Status.OK() {
		return verdict{Answer: chains, fault: chains.failure()}, nil
	}
	return verdict{Answer: chains, check: "Several starts found the same best mode, it fits the data, and chains of mcmc from it and from any rival agree."}, nil
}

// An unwrapped posterior cuts the circle of each sampled phase opposite to its draws, so that a
// peak at ±π has a mean and a standard deviation like any other.
type unwrapped struct {
	models.Posterior
	scalars map[string]models.Prior
}

func (p *problem) unwrap(posterior models.Posterior) models.Posterior {
	return unwrapped{posterior, ability.OutlineOf(p.study.Model).Scalars}
}

func (u unwrapped) Marginal(quantity string, i int) models.Marginal {
	// Draws whose mean on the unit circle is shorter than this have no peak to speak of.
	const leastResultant = 0.2
	marginal, prior := u.Posterior.Marginal(quantity, i), u.scalars[quantity]
	sampled, ok := marginal.(models.Empirical)
	if !ok || prior.Kind != scalarprior.Phase {
		return marginal
	}
	var sum complex128
	for _, angle := range sampled.Draws {
		sum += cmplx.Rect(1, angle-prior.Mean)
	}
	if cmplx.Abs(sum) < leastResultant*float64(len(sampled.Draws)) {
		return marginal
	}
	centre, turned := prior.Mean+cmplx.Phase(sum), models.Empirical{ESS: sampled.ESS}
	for _, angle := range sampled.Draws {
		turned.Draws = append(turned.Draws, centre+math.Remainder(angle-centre, 2*math.Pi))
	}
	return turned
}

package estimators

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/additive"
	"github.com/iftcheck/iftcheck/models"
)

// periodChecked guards chains against the aliases of a kernel's period, which no sampler scans.
// They are held to the scan of the additive route or, where that does not apply, not run.
func periodChecked(sampler models.Fitter, s compiled.Structure) models.Fitter {
	m, err := s.Additive()
	switch {
	case err == nil && len(m.Periods) > 0:
		return periodCheck{sampler, m, s.Model.Layout()}
	case s.OpenCycle != "":
		return unscanned(s.OpenCycle)
	}
	return sampler
}

// unscanned fails every fit, and is the name of the period that is to blame.
type unscanned string

func (name unscanned) Fit(context.Context, []float64, *rand.Rand) (models.Result, error) {
	detail := fmt.Sprintf("the prior of %s holds many periods that may fit, and chains would find only one; narrow it to a relative width of period/span", name)
	return models.Result{Status: models.Untrusted, Detail: detail, Energy: math.NaN()}, nil
}

type periodCheck struct {
	sampler models.Fitter
	model   *compiled.Additive
	layout  models.Layout
}

func (p periodCheck) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	// The chains must reach these quantiles of the scan's answer, whose draws are too few for further ones.
	const tail = 0.1
	result, err := p.sampler.Fit(ctx, data, rng)
	if err != nil || !result.Status.OK() {
		return result, err
	}
	scanned, err := additive.NewFitter(p.model).Fit(ctx, data, rng)
	if err != nil {
		return models.Result{}, err
	}
	for _, period := range p.model.Periods {
		name := p.layout[p.model.Settings[period.Setting]].Name
		if scanned.Posterior == nil || scanned.Warning != "" {
			return unscanned(name).Fit(ctx, data, rng)
		}
		for _, level := range []float64{tail, 1 - tail} {
			value := scanned.Posterior.Marginal(name, 0).Quantile(level)
			if below := result.Posterior.Marginal(name, 0).CDF(value); min(below, 1-below) < tail/20 {
				result.Status = models.Untrusted
				result.Detail = fmt.Sprintf("the chains miss %s = %.6g, which a scan of its prior finds; narrow the prior, or use gibbs-plus", name, value)
			}
		}
	}
	return result, nil
}

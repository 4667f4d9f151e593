package splithmc

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

// An indexed fitter samples one mode of an indexed model, in linear time. If there is a sign
// of others, it leaves the data to the sampler that needs only a gradient.
type indexed struct {
	model    *grouped.Model
	settings chains.Settings
	survey   models.Fitter
	general  func() (models.Fitter, error)
	runner   *chains.Runner
	// conditionals has one for each chain, and then the spare.
	conditionals []*conditional
}

// NewIndexed returns the sampler of an indexed model with a Markov field. general returns
// the one that takes over where there are several modes.
func NewIndexed(g *grouped.Model, settings chains.Settings, general func() (models.Fitter, error)) (models.Fitter, error) {
	survey, err := g.NewFitter(looseLimits)
	if err != nil {
		return nil, err
	}
	f := &indexed{model: g, settings: settings, survey: survey, general: general, runner: chains.NewRunner(g.Layout(), settings)}
	for range settings.Chains + 1 {
		s, err := newConditional(g)
		if err != nil {
			return nil, err
		}
		f.conditionals = append(f.conditionals, s)
	}
	return f, nil
}

type centred interface {
	Centre() (grouped.Spread, *grouped.Node)
}

func (f *indexed) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	rough, err := f.survey.Fit(ctx, data, rng)
	if err != nil {
		return models.Result{}, err
	}
	posterior, ok := rough.Posterior.(centred)
	if !ok || rough.Warning != "" {
		general, err := f.general()
		if err != nil {
			return models.Result{}, err
		}
		return general.Fit(ctx, data, rng)
	}
	for _, s := range f.conditionals {
		s.kernel.Bind(data)
	}
	shared := &crossing{ctx: trace.With(ctx, func(trace.Step) {}), model: f.model, data: data, spare: f.conditionals[f.settings.Chains]}
	shared.spread, shared.anchor = posterior.Centre()
	result, err := f.runner.Run(ctx, rng, func(index int, rng *rand.Rand) chains.Chain {
		return shared.newChain(f.conditionals[index], f.settings, rng)
	})
	result.Counts = rough.Counts
	return result, err
}

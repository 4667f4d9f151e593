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
	general  General
	runner   *chains.Runner
	// conditionals has one for each chain, and then the spare.
	conditionals []*conditional
}

// General is the sampler that takes over where there are several modes.
type General struct {
	Prepare func() (models.Fitter, error)
	// Dense says that it holds the whole Hessian. It then also takes over on a sharply curved ridge.
	Dense bool
}

// NewIndexed returns the sampler of an indexed model with a Markov field.
func NewIndexed(g *grouped.Model, settings chains.Settings, general General) (models.Fitter, error) {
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
		return f.handOver(ctx, data, rng)
	}
	for _, s := range f.conditionals {
		s.kernel.Bind(data)
	}
	shared := &crossing{ctx: trace.With(ctx, func(trace.Step) {}), model: f.model, data: data, spare: f.conditionals[f.settings.Chains]}
	shared.spread, shared.anchor = posterior.Centre()
	if f.general.Dense && f.isCurved(ctx, shared) {
		return f.handOver(ctx, data, rng)
	}
	result, err := f.runner.Run(ctx, rng, func(index int, rng *rand.Rand) chains.Chain {
		return shared.newChain(f.conditionals[index], f.settings, rng)
	})
	result.Counts = rough.Counts
	return result, err
}

func (f *indexed) handOver(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	general, err := f.general.Prepare()
	if err != nil {
		return models.Result{}, err
	}
	return general.Fit(ctx, data, rng)
}

// isCurved reports whether a trial chain finds the posterior, given what is held, so far from
// its Gaussian that crossings would be long and seldom accepted.
func (f *indexed) isCurved(ctx context.Context, shared *crossing) bool {
	const sweeps, manyRungs = 20, 12
	trial := shared.newChain(f.conditionals[0], f.settings, rand.New(rand.NewPCG(1, 1)))
	trial.chain.Warm(ctx, sweeps)
	return ctx.Err() == nil && trial.countRungs() >= manyRungs
}

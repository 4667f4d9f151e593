package mcmc

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

// fewestLong is the number of pixels from which the state-space form beats a matrix of all unknowns.
const fewestLong = 80

// long returns the form of an indexed model with a long field of linear cost, or nil.
func long(model models.Model) *grouped.Model {
	if _, plain := pixelwise.Of(model); !plain {
		if g := grouped.Laplace(model); g != nil && g.Pixels >= fewestLong && g.Linear() && g.Faithful() {
			return g.AlongRidges()
		}
	}
	return nil
}

// An indexed fitter samples one mode of such a model, in linear time. If there is a sign
// of others, it leaves the data to the sampler that needs only a gradient.
type indexed struct {
	model    *grouped.Model
	settings chains.Settings
	survey   models.Fitter
	runner   *chains.Runner
	// stations has one for each chain, and then the spare.
	stations []*station
}

func newIndexed(g *grouped.Model, settings chains.Settings) (*indexed, error) {
	survey, err := g.NewFitter(guideLimits)
	if err != nil {
		return nil, err
	}
	f := &indexed{model: g, settings: settings, survey: survey, runner: chains.NewRunner(g.Layout(), settings)}
	for range settings.Chains + 1 {
		s, err := newStation(g)
		if err != nil {
			return nil, err
		}
		f.stations = append(f.stations, s)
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
		general, err := byGradient(f.model.Model, f.settings)
		if err != nil {
			return models.Result{}, err
		}
		return general.Fit(ctx, data, rng)
	}
	for _, s := range f.stations {
		s.kernel.Bind(data)
	}
	shared := &crossing{ctx: trace.With(ctx, func(trace.Step) {}), model: f.model, data: data, spare: f.stations[f.settings.Chains]}
	shared.spread, shared.anchor = posterior.Centre()
	result, err := f.runner.Run(ctx, rng, func(index int, rng *rand.Rand) chains.Chain {
		return shared.newChain(f.stations[index], f.settings, rng)
	})
	result.Counts = rough.Counts
	return result, err
}

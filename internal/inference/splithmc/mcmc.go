// Package splithmc is the ground truth: an exact sampler with several chains. A run
// that fails its diagnostics is extended, then marked untrusted.
//
// A Gibbs fit tunes the sampler, but every move has an accept step of its own, so
// a poor fit costs time and never accuracy. docs/method.md describes the moves.
package splithmc

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/models"
)

// NewFitter returns the sampler of a pixelwise model.
func NewFitter(m *pixelwise.Model, settings chains.Settings) models.Fitter {
	f := &fitter{atlas: newAtlas(m), runner: chains.NewRunner(m.Layout(), settings)}
	for range settings.Chains {
		f.chains = append(f.chains, newChain(f.atlas, settings))
	}
	return f
}

type fitter struct {
	atlas  *atlas
	runner *chains.Runner
	chains []*chain
}

func (f *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	outcome, counts, err := f.atlas.fit(ctx, data)
	if err != nil {
		return models.Result{}, err
	}
	if !outcome.Usable() {
		return outcome.Result(counts), nil
	}
	result, err := f.runner.Run(ctx, rng, func(index int, rng *rand.Rand) chains.Chain {
		f.chains[index].start(index, len(f.chains), rng)
		return f.chains[index]
	})
	result.Counts = counts
	if !f.atlas.complete && result.Status.OK() && f.atlas.starts() == 1 {
		result.Status, result.Detail = models.Untrusted, "the search for modes was cut short, so the chains may have missed some"
	} else if modes := len(f.atlas.guides); modes > 1 && !result.Status.OK() {
		result.Detail += fmt.Sprintf("; the posterior has at least %d modes", modes)
	}
	if cause := outcome.Conditioning(); cause != "" && !result.Status.OK() {
		result.Detail += "; " + cause
	}
	return result, err
}

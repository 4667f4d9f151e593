// Package mcmc is the ground truth: an exact sampler with several chains. A run
// that fails its diagnostics is extended, then marked untrusted.
//
// A Gibbs fit tunes the sampler, but every move has an accept step of its own, so
// a poor fit costs time and never accuracy. docs/method.md describes the moves.
package mcmc

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimator holds the number and the length of the chains.
type Estimator struct {
	Chains int `toml:"chains" json:"chains"`
	// Warmup is the number of sweeps in which each chain tunes itself.
	Warmup int `toml:"warmup" json:"warmup"`
	// Draws is the first length of each chain.
	Draws int `toml:"draws" json:"draws"`
	// MaxDraws is the length beyond which a failing run is not doubled.
	MaxDraws int `toml:"max_draws" json:"max_draws"`
}

// Default returns four chains of a length that passes the diagnostics on most
// problems.
func Default() *Estimator {
	e := Estimator(chains.Default())
	return &e
}

// Prepare returns a fitter for the model.
func (e *Estimator) Prepare(model models.Model) (models.Fitter, error) {
	settings := chains.Settings(*e)
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	if m, ok := pixelwise.Of(model); ok {
		f := &fitter{atlas: newAtlas(m), runner: chains.NewRunner(m.Layout(), settings)}
		for range e.Chains {
			f.chains = append(f.chains, newChain(f.atlas, settings))
		}
		return f, nil
	}
	if m, ok := ability.As[chains.SelfSampler](model); ok {
		return m.MCMCFitter(settings), nil
	}
	if g := long(model); g != nil {
		return newIndexed(g, settings)
	}
	return byGradient(model, settings)
}

func byGradient(model models.Model, settings chains.Settings) (models.Fitter, error) {
	if m, ok := matrixfree.Large(model); ok {
		return matrixfree.MCMCFitter(m, settings), nil
	}
	if m, ok := ability.As[models.Differentiable](model); ok {
		return generic.MCMCFitter(m, settings), nil
	}
	return nil, generic.ErrNoGradient
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	draws := chains.Memory(model.Layout(), chains.Settings(*e))
	if g := long(model); g != nil {
		return int64(2+e.Chains)*g.FitterMemory() + draws
	}
	return 2*newton.Memory(model) + profile.Memory(model) + draws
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

// Package splithmc samples the exact posterior of a model whose likelihood is a sum over
// pixels. docs/method.md describes the moves.
//
// The fields move by split Hamiltonian Monte Carlo (Shahbaba, Lan, Johnson and Neal, 2014),
// and the scalars by slice sampling (Neal, 2003). A Gibbs fit at each mode shapes the
// proposals, but every move leaves the posterior invariant, so a poor fit costs time and
// never accuracy. A sweep costs a few products with the fields' covariance C, and about ten
// evaluations of the likelihood for each scalar.
package splithmc

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/models"
)

// NewFitter returns the sampler of a pixelwise model.
func NewFitter(m *pixelwise.Model, settings chains.Settings) models.Fitter {
	f := &fitter{modes: newModeProposals(m), runner: chains.NewRunner(m.Layout(), settings)}
	for range settings.Chains {
		f.chains = append(f.chains, newChain(f.modes, settings))
	}
	return f
}

type fitter struct {
	modes  *modeProposals
	runner *chains.Runner
	chains []*chain
}

func (f *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	outcome, counts, err := f.modes.fit(ctx, data)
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
	if !f.modes.complete && result.Status.OK() && f.modes.starts() == 1 {
		result.Status, result.Detail = models.Untrusted, modes.CutShort
	} else if modes := len(f.modes.proposals); modes > 1 && !result.Status.OK() {
		result.Detail += fmt.Sprintf("; the posterior has at least %d modes", modes)
	}
	if cause := outcome.Conditioning(); cause != "" && !result.Status.OK() {
		result.Detail += "; " + cause
	}
	return result, err
}

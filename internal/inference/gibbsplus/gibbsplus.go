// Package gibbsplus is the estimator "gibbs-plus", which aims at the true marginals of a model
// in which each datum depends on its own pixel.
//
// It makes Gibbs fits at fixed values of the scalars that need it, weights them by their free
// energy, and corrects the width and the shape of each marginal: the scheme of Rue, Martino and
// Chopin (2009), with Gibbs fits for Laplace's. docs/gibbs-plus.md describes it.
//
// It costs the fits of the integral (see package lattice), and up to four corrections.
package gibbsplus

import (
	"cmp"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/lattice"
	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// PlainMemory returns roughly the bytes that a fitter of [NewPlain] holds.
func PlainMemory(m *pixelwise.Model) int64 {
	return 2*newton.Memory(m) + marginals.Memory(m) + nodeMemory(len(m.Scalars), len(m.Fields), m.Pixels())
}

// IndexedMemory returns roughly the bytes that a fitter of [NewIndexed] holds.
func IndexedMemory(m *pixelwise.Indexed) int64 {
	return 3*grouped.Gibbs(m).FitterMemory() + nodeMemory(len(m.Hyper)+1, m.Fields+len(m.Slots), m.Pixels)
}

// nodeMemory returns that of the usual number of fits, with their tables of a response.
func nodeMemory(dimensions, planes, pixels int) int64 {
	const table = 17
	numbers := (planes*(planes+3) + table) * pixels
	return 8 * int64(numbers) * int64(min(16<<(2*max(0, dimensions-1)), lattice.MostNodes(dimensions, numbers)))
}

// conclude adds the warnings of the search for modes and of the corrections, and fails a fit that is beyond those.
func conclude(result models.Result, search *newton.Solver, mixture *marginals.Mixture) models.Result {
	if result.Posterior != nil {
		result.Warning = cmp.Or(search.Warning(func(*newton.Mode) bool { return true }), result.Warning, mixture.Warning())
	}
	// No scalar can be held that would straighten a ridge between fields.
	if result.Posterior != nil && result.Status.OK() && mixture.Fields > 1 && mixture.Curved() {
		result.Status, result.Warning = models.Untrusted, ""
		result.Detail = "the fields trade off along a curved ridge, on which these error bars are too small; use the estimator mcmc"
	}
	return result
}

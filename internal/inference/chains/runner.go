// Package chains runs Markov chains and judges them, whatever algorithm moves
// them. The diagnostics are those of Vehtari, Gelman, Simpson, Carpenter and
// Bürkner, "Rank-normalization, folding, and localization" (2021).
package chains

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/models"
)

// A Chain is one Markov chain with its own random stream.
type Chain interface {
	// Warm runs sweeps whose draws are discarded, and in which the chain may
	// tune itself. It returns early if ctx is done.
	Warm(ctx context.Context, sweeps int)
	// Next runs one sweep and fills a whole vector of values, derived
	// quantities included. It reports whether a trajectory diverged.
	Next(values []float64) (diverged bool)
}

// A SelfSampler is a model that brings its own chains.
type SelfSampler interface {
	MCMCFitter(Settings) models.Fitter
}

// A Runner holds the buffers of one run at a time. It is not safe for concurrent use.
type Runner struct {
	// AsWhole judges a quantity of many components by their typical error, and each only by loose limits.
	AsWhole bool

	settings  Settings
	chains    []Chain
	values    []float64
	posterior Posterior
	analyser  analyser

	thin        int // sweeps from one stored draw to the next
	divergences int
}

// NewRunner returns a runner for valid settings.
func NewRunner(layout models.Layout, settings Settings) *Runner {
	size, stride := layout.Size(), settings.Chains*settings.capacity(layout.Size())
	return &Runner{
		settings: settings,
		chains:   make([]Chain, settings.Chains),
		values:   make([]float64, size),
		posterior: Posterior{
			layout:      layout,
			chains:      settings.Chains,
			stride:      stride,
			draws:       make([]float64, size*stride),
			diagnostics: make([]Diagnostics, size),
		},
	}
}

// Run warms up the chains that start returns, and draws from them until they
// pass their diagnostics, doubling their length up to MaxDraws. A run that still
// fails is [models.Untrusted]. The stream given to start depends only on rng and
// the index. All chains are in use at once, but from one goroutine.
//
// The result's posterior is a *[Posterior], valid until the next run, unless a
// draw is not finite. The only error is that of ctx.
func (r *Runner) Run(ctx context.Context, rng *rand.Rand, start func(index int, rng *rand.Rand) Chain) (models.Result, error) {
	for i := range r.chains {
		r.chains[i] = start(i, rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64())))
		r.chains[i].Warm(ctx, r.settings.Warmup)
	}
	p := &r.posterior
	r.thin = r.settings.thinning(len(r.values))
	p.kept, r.divergences = r.settings.Draws/r.thin, 0
	stored := 0
	for extensions := 0; ; extensions++ {
		if err := r.draw(ctx, stored); err != nil {
			return models.Result{}, err
		}
		length := p.kept * r.thin
		last := 2*length > r.settings.MaxDraws
		fault := r.diagnose(last)
		if fault == "" || last {
			return r.result(fault, extensions), nil
		}
		if p.kept < r.settings.capacity(len(r.values)) {
			stored = p.grow()
		} else {
			stored = p.halve()
			r.thin *= 2
		}
	}
}

// draw fills each chain's store from the given position on.
func (r *Runner) draw(ctx context.Context, from int) error {
	p := &r.posterior
	for i, chain := range r.chains {
		for t := from; t < p.kept; t++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			for range r.thin {
				if chain.Next(r.values) {
					r.divergences++
				}
			}
			p.store(i*p.kept+t, r.values)
		}
	}
	return nil
}

// diagnose describes the first component that misses its limits, if there is
// one. Unless all is set, it looks no further than that.
func (r *Runner) diagnose(all bool) (fault string) {
	p := &r.posterior
	c := 0
	for _, q := range p.layout {
		limits, isWhole := limitsFor(q), r.AsWhole && !q.Scalar
		if isWhole {
			limits.rHat, limits.ess = looseRHat, looseESS
		}
		for i := range q.Size {
			p.diagnostics[c] = r.analyser.diagnose(p.component(c), p.chains)
			if why := limits.fault(p.diagnostics[c]); why != "" && fault == "" {
				fault = componentName(q, i) + " " + why
				if !all {
					return fault
				}
			}
			c++
		}
		if why := wholeFault(p.diagnostics[c-q.Size : c]); isWhole && why != "" && fault == "" {
			fault = q.Name + " " + why
		}
	}
	return fault
}

func componentName(q models.Quantity, i int) string {
	if q.Scalar {
		return q.Name
	}
	return fmt.Sprintf("%s[%d]", q.Name, i)
}

func (r *Runner) result(fault string, extensions int) models.Result {
	p := &r.posterior
	health, finite := p.health()
	health.Divergences, health.Extensions = r.divergences, extensions
	result := models.Result{Status: models.Converged, Energy: math.NaN(), Chains: &health}
	if finite {
		result.Posterior = p
	}
	length := p.kept * r.thin
	if sweeps := p.chains * length; fault == "" && float64(r.divergences) > maxDivergentShare*float64(sweeps) {
		fault = fmt.Sprintf("%d of the %d sweeps diverged", r.divergences, sweeps)
	}
	if fault != "" {
		result.Status = models.Untrusted
		result.Detail = fmt.Sprintf("after %d chains of %d draws, %s", p.chains, length, fault)
	}
	return result
}

package chains

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/models"
)

// A Posterior holds the draws of a run. It is a [models.Posterior] and a [models.Sampler].
type Posterior struct {
	layout       models.Layout
	chains, kept int
	// draws holds a row of stride numbers for each component, which begins with
	// the kept draws of one chain after another.
	draws       []float64
	stride      int
	diagnostics []Diagnostics
}

// Marginal returns a [models.Empirical] whose ESS serves both for the error of
// its mean and for thinning.
func (p *Posterior) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := p.layout.Find(quantity)
	if !ok {
		return nil
	}
	d := p.diagnostics[offset+i]
	// An ESS of zero would pass a stuck chain off as independent draws.
	return models.Empirical{Draws: p.component(offset + i), ESS: max(1, min(d.MeanESS, d.BulkESS))}
}

// Diagnostics returns those of component i of a quantity of the layout.
func (p *Posterior) Diagnostics(quantity string, i int) Diagnostics {
	_, offset, ok := p.layout.Find(quantity)
	if !ok {
		panic("chains: no quantity " + quantity)
	}
	return p.diagnostics[offset+i]
}

// Sample visits evenly spaced draws, no more of them than the least bulk ESS.
func (p *Posterior) Sample(_ *rand.Rand, n int, visit func(values []float64)) {
	health, _ := p.health()
	total := p.chains * p.kept
	n = min(n, total, max(1, int(health.BulkESS)))
	values := make([]float64, len(p.diagnostics))
	for k := range n {
		for c := range values {
			values[c] = p.draws[c*p.stride+k*total/n]
		}
		visit(values)
	}
}

func (p *Posterior) component(c int) []float64 {
	return p.draws[c*p.stride:][:p.chains*p.kept]
}

func (p *Posterior) store(position int, values []float64) {
	draws, stride := p.draws, p.stride
	for _, v := range values {
		draws[position] = v
		position += stride
	}
}

// grow doubles the room of each chain, and returns how much of it is filled.
func (p *Posterior) grow() (stored int) {
	stored, p.kept = p.kept, 2*p.kept
	for c := range p.diagnostics {
		row := p.component(c)
		for i := p.chains - 1; i > 0; i-- {
			copy(row[i*p.kept:], row[i*stored:][:stored])
		}
	}
	return stored
}

// halve keeps every other draw of each chain, up to its last, and returns their number.
func (p *Posterior) halve() (stored int) {
	stored = p.kept / 2
	first := p.kept%2 + 1
	for c := range p.diagnostics {
		for i := range p.chains {
			chain := p.component(c)[i*p.kept:]
			for t := range stored {
				chain[t] = chain[first+2*t]
			}
		}
	}
	return stored
}

// health returns the worst diagnostics of the components that are free to move,
// and whether all draws are finite.
func (p *Posterior) health() (health models.ChainHealth, finite bool) {
	health = models.ChainHealth{Chains: p.chains, Draws: p.kept, BulkESS: math.Inf(1), TailESS: math.Inf(1)}
	finite = true
	rest := p.diagnostics
	for _, q := range p.layout {
		for _, d := range rest[:q.Size] {
			if (d.Motion == Constant || d.Motion == Stuck) && q.Derived {
				continue
			}
			finite = finite && d.Motion != NotFinite
			health.RHat = max(health.RHat, d.RHat)
			health.BulkESS = min(health.BulkESS, d.BulkESS)
			health.TailESS = min(health.TailESS, d.TailESS)
		}
		rest = rest[q.Size:]
	}
	if health.BulkESS == 0 {
		health.RHat = 0 // undefined for the worst component
	}
	return health, finite
}

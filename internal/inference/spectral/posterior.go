package spectral

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A posterior joins draws of the settings to the fit of all else at their mean power.
type posterior struct {
	form      *compiled.Spectral
	bands     *bands
	draws     []draw
	effective float64

	// held is the model at a level, and given its posterior.
	at    level
	held  compiled.Held
	given models.Posterior

	// moved holds the variance of each value's mean over the draws, and shares keeps what [posterior.movedShare] has found.
	moved  []float64
	shares map[string]float64
	// unseen and unseenSD are the moments of the variance that the data leave to a pixel of the field, and
	// excess holds how many of those sds it lies above its mean in each draw.
	unseen, unseenSD float64
	excess           []float64
	// drift holds how far each unknown moves with one such sd. It is nil if the model is linear.
	drift []float64
}

// Marginal implements [models.Posterior].
func (p *posterior) Marginal(quantity string, i int) models.Marginal {
	if quantity == p.form.Quantity {
		return p.empirical(func(d draw) float64 { return d.knots[i] })
	}
	if k := slices.IndexFunc(p.form.Settings, func(s compiled.Setting) bool { return s.Name == quantity }); k >= 0 {
		return p.empirical(func(d draw) float64 { return d.values[k] })
	}
	given := p.given.Marginal(quantity, i)
	if given == nil || !(given.StdDev() > 0) {
		return given
	}
	q, offset, _ := p.held.Layout().Find(quantity)
	variance, spread := given.StdDev()*given.StdDev(), 0.0
	variance += p.moved[offset+i] - p.movedShare(q, offset)*variance
	if p.drift != nil {
		variance += p.drift[offset+i] * p.drift[offset+i]
	}
	if slices.Contains(p.form.Pointwise, quantity) {
		ofField := p.given.Marginal(p.form.Pointwise[0], i).StdDev()
		spread = p.unseenSD / max(ofField*ofField, p.unseen)
	}
	return widen(given, math.Sqrt(variance), spread)
}

// movedShare returns the mean share of the moves in the variances of a quantity. The error of the fit at the mean power
// is linear in the field and the noise, so on average its variance holds that share already.
func (p *posterior) movedShare(q models.Quantity, offset int) float64 {
	const most = 0.5
	share, known := p.shares[q.Name]
	if known {
		return share
	}
	for i, moved := range p.moved[offset:][:q.Size] {
		if sd := p.given.Marginal(q.Name, i).StdDev(); sd > 0 {
			share += min(moved/(sd*sd), most) / float64(q.Size)
		}
	}
	p.shares[q.Name] = share
	return share
}

func (p *posterior) empirical(of func(draw) float64) models.Marginal {
	values := column(p.draws, of)
	slices.Sort(values)
	return models.Empirical{Draws: values, ESS: p.effective}
}

// Sample implements [models.Sampler]. It takes a draw of the settings, and one of all else given those.
func (p *posterior) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	layout, count, chosen := p.form.Model.Layout(), 0, 0
	values, order := make([]float64, layout.Size()), rng.Perm(len(p.draws))
	rescale := func(sds []float64) (noise float64) {
		chosen = order[count%len(order)]
		count++
		for k := range sds {
			sds[k] = 1
		}
		p.bands.rescale(sds[p.held.First:], p.draws[chosen].level, p.at)
		return math.Exp(p.draws[chosen].logNoise - p.at.logNoise)
	}
	p.given.(matrixfree.Rescaler).SampleRescaled(rng, n, rescale, func(held []float64) {
		if p.drift != nil {
			dense.Axpy(held, p.excess[chosen], p.drift)
		}
		for _, q := range p.held.Layout() {
			_, from, _ := p.held.Layout().Find(q.Name)
			_, to, _ := layout.Find(q.Name)
			copy(values[to:], held[from:][:q.Size])
		}
		for k, setting := range p.form.Settings {
			values[setting.Offset] = p.draws[chosen].values[k]
		}
		p.form.Model.Derive(values)
		visit(values)
	})
}

package spectral

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A posterior joins draws of the settings to the fit of all else at one level.
type posterior struct {
	form      *compiled.Spectral
	draws     []draw
	effective float64

	held  compiled.Held
	given models.Posterior
	moves []move
	// drift holds the sd by which each unknown moves with the variance of the field, unless the model is linear.
	drift []float64
}

// A move is one way in which the means change with the settings.
type move struct {
	// values holds the change of each value of the held model, and sizes the multiple of that in each draw.
	// The sizes have a mean of 0 and a variance of 1.
	values, sizes []float64
}

// findMoves solves for the principal components of the change of the mode. If ln P rises by δ, the mode
// of the old z moves by Dδz.
func (p *posterior) findMoves(ctx context.Context, l *learning, data []float64) error {
	// A move is left out if its square, in sds, is under this share of the number of parameters that the data fix.
	const mostMoves, leastShare = 8, 0.002
	r, w := l.last, l.settings.likelihood.predict(l.last.at).likelihood()
	count, fixed := len(r.bands.modes), 0.0
	// A change δ in a band moves the mode by its length times δ, in sds.
	lengths := make([]float64, count)
	for b, g := range w.groups[:count] {
		lengths[b], fixed = math.Sqrt(g.sum*g.field*g.noise), fixed+g.count*g.field
	}
	changes := mat.NewDense(len(p.draws), count, nil)
	for i, d := range p.draws {
		w.each(d.level, func(b int, g group, field, noise float64) {
			if b < count {
				// In place of δ stands what gives the right Wiener filter, however large the change.
				changes.Set(i, b, lengths[b]*(field-noise)/(g.field*field+g.noise*noise))
			}
		})
	}
	var components stat.PC
	var axes mat.Dense
	if !components.PrincipalComponents(changes, nil) {
		return &failure{models.Overflow, "its draws went beyond the range of floating point"}
	}
	components.VectorsTo(&axes)

	defer func() { l.counts.CGIterations += r.solver.TakeSteps() }()
	if err := r.findMode(ctx, data, l.z); err != nil {
		return err
	}
	centre, modes := r.values(l.z), r.modes(r.sharpMode(l.z))
	for k, variance := range components.VarsTo(nil)[:min(count, mostMoves)] {
		if !(variance > leastShare*fixed) {
			break
		}
		sd, source := math.Sqrt(variance), make([]float64, len(l.z))
		for m, b := range r.bands.of {
			if lengths[b] > 0 {
				r.modes(source)[m] = sd * axes.At(int(b), k) / lengths[b] * modes[m]
			}
		}
		x, err := r.solver.Solve(source, 0.1*sd)
		if err != nil {
			return err
		}
		m := move{values: r.along(l.z, x, centre), sizes: make([]float64, len(p.draws))}
		mat.NewVecDense(len(m.sizes), m.sizes).MulVec(changes, axes.ColView(k))
		dense.Affine(m.sizes, 1/sd, m.sizes, -stat.Mean(m.sizes, nil)/sd)
		p.moves = append(p.moves, m)
	}
	if r.shift != nil {
		p.findDrift(l, w, centre)
	}
	return nil
}

// findDrift allows for the shift from the mode to the mean, which grows with the variance that the data leave to the
// field. So under exp, a level falls as the power of unseen waves rises. Derived quantities stay, as the data fix them.
func (p *posterior) findDrift(l *learning, w *whittle, centre []float64) {
	r := l.last
	p.drift = r.along(l.z, r.shift, centre)
	variance := func(at level) (sum float64) {
		w.each(at, func(k int, g group, field, noise float64) {
			if k < len(at.bands) {
				sum += r.bands.modes[k] * math.Exp(at.bands[k]) * g.noise * noise / (g.field*field + g.noise*noise)
			}
		})
		return sum
	}
	spread := stat.StdDev(column(p.draws, func(d draw) float64 { return variance(d.level) }), nil) / variance(r.at)
	dense.Scale(p.drift, spread, p.drift)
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
	if given == nil {
		return nil
	}
	q, offset, _ := p.held.Layout().Find(quantity)
	added, sd := 0.0, given.StdDev()
	if p.drift != nil && !q.Derived {
		added = p.drift[offset+i] * p.drift[offset+i]
	}
	for _, m := range p.moves {
		added += m.values[offset+i] * m.values[offset+i]
	}
	if !(added > 0 && sd > 0) {
		return given
	}
	return widened{given, math.Sqrt(1 + added/(sd*sd))}
}

func (p *posterior) empirical(of func(draw) float64) models.Marginal {
	values := column(p.draws, of)
	slices.Sort(values)
	return models.Empirical{Draws: values, ESS: p.effective}
}

// A widened marginal is stretched about its mean.
type widened struct {
	models.Marginal
	factor float64
}

func (w widened) StdDev() float64 { return w.factor * w.Marginal.StdDev() }

func (w widened) CDF(x float64) float64 {
	mean := w.Mean()
	return w.Marginal.CDF(mean + (x-mean)/w.factor)
}

func (w widened) Quantile(probability float64) float64 {
	mean := w.Mean()
	return mean + (w.Marginal.Quantile(probability)-mean)*w.factor
}

// Sample implements [models.Sampler]. A draw of the fit at one level moves with a draw of the settings.
func (p *posterior) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	layout, count := p.form.Model.Layout(), 0
	values, order := make([]float64, layout.Size()), rng.Perm(len(p.draws))
	p.given.(models.Sampler).Sample(rng, n, func(held []float64) {
		chosen := order[count%len(order)]
		count++
		for _, m := range p.moves {
			dense.Axpy(held, m.sizes[chosen], m.values)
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

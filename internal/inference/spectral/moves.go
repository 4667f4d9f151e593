package spectral

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// follow finds how the means and the variances change over the draws of the settings.
func (p *posterior) follow(ctx context.Context, l *learning, data []float64) error {
	r, w := l.last, l.settings.likelihood.predict(l.last.at).likelihood()
	defer func() { l.counts.CGIterations += r.solver.TakeSteps() }()
	if err := r.findMode(ctx, data, l.z); err != nil {
		return err
	}
	centre := r.values(l.z)
	if err := p.findMoves(r, w, l.z, centre); err != nil {
		return err
	}
	p.excess = column(p.draws, func(d draw) float64 { return p.bands.unseen(w, d.level) })
	p.unseen, p.unseenSD = stat.MeanStdDev(p.excess, nil)
	if r.model.Linear() || !(p.unseenSD > 0) {
		return nil
	}
	dense.Affine(p.excess, 1/p.unseenSD, p.excess, -p.unseen/p.unseenSD)
	return p.findDrift(r, l.z, centre)
}

// findMoves solves for the principal components of the change of the mode. If ln P rises by δ, the mode
// of the old z moves by Dδz.
func (p *posterior) findMoves(r *round, w *whittle, z, centre []float64) error {
	// A move is left out if its square, in sds, is under this share of the number of parameters that the data fix.
	const mostMoves, leastShare = 8, 0.002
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

	modes := r.modes(r.sharpMode(z))
	p.moved = make([]float64, len(centre))
	for k, variance := range components.VarsTo(nil)[:min(count, mostMoves)] {
		if !(variance > leastShare*fixed) {
			break
		}
		sd, source := math.Sqrt(variance), make([]float64, len(z))
		for m, b := range r.bands.of {
			if lengths[b] > 0 {
				r.modes(source)[m] = sd * axes.At(int(b), k) / lengths[b] * modes[m]
			}
		}
		x, err := r.solver.Solve(source, 0.1*sd)
		if err != nil {
			return err
		}
		move := r.along(z, x, centre)
		dense.MulAdd(p.moved, move, move, p.moved)
	}
	return nil
}

// findDrift allows for the shift from the mode to the mean, which grows with the variance that the data leave to the
// field. So under exp, a level falls as the power of unseen waves rises. Derived quantities stay, as the data fix them.
func (p *posterior) findDrift(r *round, z, centre []float64) error {
	// If the power grows by a share w, D grows by DwD, of which D√w·v is a draw.
	probe := make([]float64, len(z))
	copy(r.modes(probe), r.modes(r.ofUnknowns))
	p.bands.rescale(r.modes(probe), p.growth(), r.at)
	x, err := r.solver.Solve(probe, r.tolerance)
	if err != nil {
		return err
	}
	dense.Add(probe, z, x)
	shift, err := r.findShift(z, probe)
	if err != nil {
		return err
	}
	p.drift = r.along(z, shift, centre)
	clear(r.model.DerivedValues(p.drift))
	return nil
}

// growth returns the power that an excess of 1 adds at each knot, or next to none where it takes some away.
func (p *posterior) growth() level {
	const leastShare = 1e-3
	growth := level{knots: make([]float64, len(p.bands.Knots))}
	for i := range growth.knots {
		power := column(p.draws, func(d draw) float64 { return math.Exp(d.knots[i]) })
		growth.knots[i] = math.Log(max(stat.Covariance(power, p.excess, nil), leastShare*stat.Mean(power, nil)))
	}
	return growth
}

package gibbsplus

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/lattice"
	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// mostSpaces bounds the workspaces that are kept from fit to fit.
const mostSpaces = 4

// mostSettings is the number of the fields' settings and noise levels up to which all are held.
const mostSettings = 3

// needs[k] is how far from Gaussian a scalar must be, as [marginals.Size.Departure]
// has it, to be integrated over beside k others. Each costs several times the fits.
var needs = []float64{0.02, 0.04, 0.1, 0.5}

// An indexed fitter integrates over the scalars that shape the fields' prior, and over
// those others, or means of groups, that one Gaussian does not fit.
type indexed struct {
	model  *pixelwise.Indexed
	limits newton.Limits
	// first holds the scalars that are integrated over whatever the data.
	first  *space
	spaces map[string]*space
}

// NewIndexed returns the fitter that chooses the scalars to integrate over.
func NewIndexed(m *pixelwise.Indexed, limits newton.Limits) (models.Fitter, error) {
	scalars := grouped.Settings(m)
	if len(scalars) > mostSettings {
		scalars = m.Hyper
	}
	var held [][]int
	for _, j := range scalars {
		held = append(held, []int{j})
	}
	first, err := newSpace(m, held, limits)
	return &indexed{m, limits, first, map[string]*space{}}, err
}

func (f *indexed) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	s, counts := f.first, models.Counts{}
	s.solver.Counts = counts
	seeds, outcome, err := lattice.FindModes(ctx, s.solve(ctx), func(t []float64) ([]*pixelwise.Gaussian, newton.Outcome, error) {
		counts = counts.Plus(s.solver.Counts) // which a search forgets
		return s.search(ctx, data, t)
	}, len(s.held))
	if err != nil || len(seeds) == 0 {
		return outcome.Result(counts.Plus(s.solver.Counts)), err
	}
	for ctx.Err() == nil {
		set := f.neediest(ctx, s, &seeds[0])
		if set == nil {
			break
		}
		next, err := f.space(append(slices.Clone(s.held), set))
		if err != nil {
			return models.Result{}, err
		}
		for k := range seeds {
			seeds[k] = next.adopt(seeds[k])
		}
		counts, s = counts.Plus(s.solver.Counts), next
		s.bind(data)
	}
	in := lattice.Integrate(ctx, s.solve(ctx), seeds, f.density(len(s.held)))
	result := onLattice(ctx, &s.mixture, in, counts.Plus(s.solver.Counts), s.describe)
	return conclude(result, f.first.solver, &s.mixture), ctx.Err()
}

// density is sparse where the fields have settings and the data are many. Those fix the
// settings well, and make each of some hundred fits dear.
func (f *indexed) density(dimensions int) lattice.Density {
	const mostFinePixels, mostFineDimensions = 150, 3
	if len(f.model.Hyper) > 0 && (f.model.Fields*f.model.Pixels > mostFinePixels || dimensions > mostFineDimensions) {
		return lattice.Sparse
	}
	return lattice.Fine
}

// neediest fits at a seed, and returns the scalar or else the group that needs most to be
// integrated over as well, or nil.
func (f *indexed) neediest(ctx context.Context, s *space, seed *lattice.Seed) (set []int) {
	if len(s.held) >= len(needs) {
		return nil
	}
	fit, _ := s.solve(ctx)(seed.T, seed.From)
	if fit == nil {
		return nil
	}
	seed.From = fit
	sizes := s.mixture.Measure(&marginals.Node{Gaussian: fit, At: seed.T})
	for _, single := range []bool{true, false} {
		most, next := needs[len(s.held)], 0
		for _, q := range f.model.Layout() {
			from, to := next, min(next+q.Size, len(sizes))
			next = to
			members, need := needy(sizes, from, to)
			isHeld := slices.ContainsFunc(s.held, func(held []int) bool { return from <= held[0] && held[0] < to })
			if need > most && (len(members) == 1) == single && !isHeld {
				most, set = need, members
			}
		}
		if set != nil {
			break
		}
	}
	return set
}

// needy returns the scalars in a range that the data bear on, and their mean departure. Any
// other, such as the gain of the label that sets the scale, would leave a held mean no hold on the rest.
func needy(sizes []marginals.Size, from, to int) (members []int, need float64) {
	const none = 1e-6
	for j := from; j < to; j++ {
		if departure := sizes[j].Departure(); departure > none {
			members, need = append(members, j), need+departure
		}
	}
	return members, need / float64(max(1, len(members)))
}

func (f *indexed) space(held [][]int) (*space, error) {
	key := fmt.Sprint(held)
	if s := f.spaces[key]; s != nil {
		return s, nil
	}
	if len(f.spaces) >= mostSpaces {
		clear(f.spaces)
	}
	s, err := newSpace(f.model, held, f.limits)
	if err == nil {
		f.spaces[key] = s
	}
	return s, err
}

// adopt turns a seed of the space that lacks the last held set into one of this.
func (s *space) adopt(seed lattice.Seed) lattice.Seed {
	set := s.held[len(s.held)-1]
	root, t, variance := math.Sqrt(float64(len(set))), 0.0, 0.0
	for _, j := range set {
		if at, sd := s.model.Place(j), s.model.Scalars[j].SD; at >= 0 {
			plane, pixel := at/s.model.Pixels, at%s.model.Pixels
			t += seed.From.Value[at] / sd / root
			variance += seed.From.Gamma[pixelwise.Pair(plane, plane)][pixel] / (sd * sd) / (root * root)
		}
	}
	next := lattice.Seed{T: append(slices.Clone(seed.T), t), Axes: lattice.Diagonal(slices.Repeat([]float64{math.Sqrt(variance)}, len(s.held))), From: s.given.NewGaussian(0)}
	for c, axis := range seed.Axes {
		next.Axes[c] = append(slices.Clone(axis), 0)
	}
	copy(next.From.Flat, seed.From.Flat)
	for l, slot := range s.model.Slots {
		for i, j := range slot {
			if slices.Contains(set, j) {
				next.From.Local[s.model.Fields+l][i] -= s.model.Scalars[j].SD * t / root
			}
		}
	}
	return next
}

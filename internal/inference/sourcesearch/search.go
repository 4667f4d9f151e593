// Package sourcesearch finds point sources on a map, among whatever else a model holds.
//
// It selects forward and prunes backward. A matched filter on the residuals of the current fit
// proposes places. All fluxes, positions, fields and scalars are then fitted together, and a source
// stays if the fit without it is worse by u²/2 in energy, its own prior aside. The threshold u
// is that which the highest peak of a smooth Gaussian map seldom reaches, by its expected Euler
// characteristic (Vitells and Gross, 2011).
//
// A round costs one descent, a solve for each place and each source, and a descent for each
// source that is in doubt.
package sourcesearch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Source is a place, in pixels, and the standard normal z that has the rank of its flux in the prior.
type Source struct{ X, Y, Z float64 }

func (s Source) distance(other Source) float64 { return math.Hypot(s.X-other.X, s.Y-other.Y) }

// A Problem is a model in which one set of sources is to be found.
type Problem struct {
	// Name is that of the sources, and Flux the prior of each.
	Name string
	Flux *scalarprior.Law
	// Build returns the model with these sources, whose positions may be off by sd pixels: one number, or one each.
	Build func(sources []Source, sd []float64) (*compiled.Model, error)
	Data  []float64
	// Most is the number of sources beyond which the search gives up.
	Most int
}

// A Result lists the sources, the brightest first.
type Result struct {
	Sources []Source
	// PositionSD holds a prior error for each. It leaves the position to the data, but keeps two sources from changing places.
	PositionSD []float64
	// Threshold is the significance that each has at least, in standard deviations.
	Threshold float64
}

// ErrUnfinished marks a search that gave up. Its result holds the sources so far.
var ErrUnfinished = errors.New("the search for sources did not finish")

// ErrNoBeam marks a model in which the search cannot follow the light of a source.
var ErrNoBeam = errors.New("a search needs the sources to pass through one convolution, whose pixels are the data; for any other model, list them in a file")

const maxRounds = 60

type search struct {
	Problem
	ctx context.Context
	// width is that of the profile, and the prior error of a position while the search goes on.
	width, threshold float64
}

// A sky is a model with some sources, and a point in it.
type sky struct {
	model *compiled.Model
	matrixfree.Point
	// listed holds the sources as the model has them, and sources as the point does.
	listed, sources []Source
	// From offset on, z holds their fluxes, then their offsets in x and those in y.
	offset int
	// rest is z without the sources' entries, and energy is H without their priors.
	rest   []float64
	energy float64
}

// Search returns the sources that the data demand.
func Search(ctx context.Context, p Problem) (Result, error) {
	s := &search{Problem: p, ctx: ctx}
	now, err := s.fit(nil, nil)
	if err != nil {
		return Result{}, err
	}
	lamp := now.lamp(p.Name)
	if lamp == nil {
		return Result{}, ErrNoBeam
	}
	s.width, s.threshold = lamp.Width(), threshold(p.Data, lamp.Width())
	now, err = s.improve(now)
	result, unsolved := s.result(now)
	if err = cmp.Or(err, unsolved); err != nil {
		err = cmp.Or(ctx.Err(), fmt.Errorf("%w: %v", ErrUnfinished, err))
	}
	return result, err
}

// result is whole even if there is an error.
func (s *search) result(of *sky) (r Result, err error) {
	// A prior of so many errors narrows them by under 2%. None is wider than so many widths of the profile.
	const times, widest = 6, 1.5
	n, order := len(of.sources), make([]int, len(of.sources))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(of.sources[j].Z, of.sources[i].Z) })
	for _, k := range order {
		x, errX := of.varianceOf(n + k)
		y, errY := of.varianceOf(2*n + k)
		sd := float64(widest)
		if err = cmp.Or(err, errX, errY); err == nil {
			sd = min(sd, times*math.Sqrt(max(x, y)))
		}
		r.Sources, r.PositionSD = append(r.Sources, of.sources[k]), append(r.PositionSD, sd*s.width)
	}
	r.Threshold = s.threshold
	return r, err
}

// improve adds and drops sources until that gains nothing.
//
// A field inside an exponential can climb to a bright source, and then leaves no residual that
// looks like one. So the first rounds start from flat fields. For a like reason, the settings of
// the fields' priors are learnt last.
func (s *search) improve(now *sky) (_ *sky, err error) {
	for _, fromFlat := range []bool{true, false} {
		now, _, err = s.repeat(now, fromFlat)
		if err != nil {
			return now, err
		}
	}
	const mostLessons = 4
	for lesson, changed := 0, now.HasSettings(); changed && lesson < mostLessons && err == nil; lesson++ {
		if err := now.Learn(); err != nil {
			return now, err
		}
		if err := s.descend(now); err != nil {
			return now, err
		}
		now, changed, err = s.repeat(now, false)
	}
	return now, err
}

// repeat runs rounds until one gains nothing. Even with an error it returns a sky.
func (s *search) repeat(now *sky, fromFlat bool) (_ *sky, changed bool, err error) {
	const leastGain = 1
	for round := range maxRounds {
		next, err := s.round(now, fromFlat)
		if err != nil {
			return now, false, err
		}
		gain := s.cost(now) - s.cost(next)
		if gain > 0 {
			now = next
		}
		if !(gain > leastGain) {
			return now, round > 0, nil
		}
	}
	return now, false, fmt.Errorf("the list still changed after %d rounds", maxRounds)
}

// cost is the energy, with the price of each source.
func (s *search) cost(of *sky) float64 {
	return of.energy + float64(len(of.sources))*s.threshold*s.threshold/2
}

func (s *search) round(now *sky, fromFlat bool) (_ *sky, err error) {
	start := now
	if fromFlat {
		flat := slices.Clone(now.rest)
		clear(flat[compiled.StructureOf(now.model).Scalars-3*len(now.sources):])
		start, err = s.place(now.sources, flat)
		if err != nil {
			return nil, err
		}
	}
	proposed, err := s.propose(start)
	if err != nil {
		return nil, err
	}
	room := s.Most - len(now.sources)
	if room == 0 && len(proposed) > 0 {
		return nil, fmt.Errorf("there seem to be over %d, which is the limit", s.Most)
	}
	if len(proposed) > 0 {
		now, err = s.fit(slices.Concat(now.sources, proposed[:min(room, len(proposed))]), start.rest)
		if err != nil {
			return nil, err
		}
	}
	return s.prune(now)
}

// prune drops, from the weakest on, each source that the fit can do without.
func (s *search) prune(now *sky) (*sky, error) {
	// A flux of this many times the threshold, in its own errors, needs no fit without it.
	const beyondDoubt = 1.3
	ratios := make([]float64, len(now.sources))
	for k := range ratios {
		var err error
		ratios[k], err = s.signalToNoise(now, k)
		if err != nil {
			return nil, err
		}
	}
	now, ratios, err := s.dropFaint(now, ratios)
	if err != nil {
		return nil, err
	}
	for len(ratios) > 0 && slices.Min(ratios) < beyondDoubt*s.threshold {
		k := slices.Index(ratios, slices.Min(ratios))
		without, err := s.fit(slices.Delete(slices.Clone(now.sources), k, k+1), now.rest)
		if err != nil {
			return nil, err
		}
		if s.cost(without) < s.cost(now) {
			now, ratios = without, slices.Delete(ratios, k, k+1)
		} else {
			ratios[k] = math.Inf(1)
		}
	}
	return now, nil
}

// dropFaint saves a fit for each of the sources that fall far short, by dropping them together.
// It keeps one whose flux may be uncertain only because a neighbour can take it.
func (s *search) dropFaint(now *sky, ratios []float64) (*sky, []float64, error) {
	const farShort, blended = 0.6, 1.5 // in units of the threshold, and of the profile's width
	var kept []Source
	var keptRatios []float64
	for k, source := range now.sources {
		isBlended := slices.ContainsFunc(now.sources, func(other Source) bool { return other.Z < source.Z && source.distance(other) < blended*s.width })
		if ratios[k] > farShort*s.threshold || isBlended {
			kept, keptRatios = append(kept, source), append(keptRatios, ratios[k])
		}
	}
	if len(kept) >= len(ratios)-1 {
		return now, ratios, nil
	}
	without, err := s.fit(kept, now.rest)
	if err != nil || s.cost(without) > s.cost(now) {
		return now, ratios, err
	}
	return without, keptRatios, nil
}

// signalToNoise returns a source's flux over the error that the data alone leave it.
func (s *search) signalToNoise(of *sky, k int) (float64, error) {
	variance, err := of.varianceOf(k)
	flux, slope := s.Flux.At(of.sources[k].Z)
	return flux / slope * math.Sqrt(max(0, 1/variance-1)), err
}

// place returns the sky of some sources and the rest of z, which may be nil.
func (s *search) place(sources []Source, rest []float64) (*sky, error) {
	model, err := s.Build(sources, slices.Repeat([]float64{s.width}, len(sources)))
	if err != nil {
		return nil, err
	}
	z := make([]float64, model.Dim())
	_, offset, _ := model.Layout().Find(s.Name)
	if rest != nil {
		copy(z, rest[:offset])
		copy(z[offset+3*len(sources):], rest[offset:])
	}
	for k, source := range sources {
		z[offset+k] = source.Z
	}
	return &sky{sources: sources, listed: sources, model: model, offset: offset, rest: rest, Point: matrixfree.NewPoint(s.ctx, model, s.Data, z)}, nil
}

// descend moves a sky to its best fit.
func (s *search) descend(of *sky) error {
	z, energy, err := of.Descend()
	if err != nil {
		return err
	}
	n, lamp := len(of.listed), of.lamp(s.Name)
	own := z[of.offset:][:3*n]
	of.rest, of.energy = slices.Concat(z[:of.offset], z[of.offset+3*n:]), energy-dense.Dot(own, own)/2
	of.sources = slices.Clone(of.listed)
	for k, source := range of.listed {
		of.sources[k].Z = own[k]
		if x, y := source.X+s.width*own[n+k], source.Y+s.width*own[2*n+k]; lamp.Sees(x, y) {
			of.sources[k].X, of.sources[k].Y = x, y
		}
	}
	return nil
}

func (s *search) fit(sources []Source, rest []float64) (*sky, error) {
	placed, err := s.place(sources, rest)
	if err != nil {
		return nil, err
	}
	return placed, s.descend(placed)
}

// varianceOf returns that of entry k of the sources' part of z.
func (of *sky) varianceOf(k int) (float64, error) {
	unit := make([]float64, of.model.Dim())
	unit[of.offset+k] = 1
	return of.Variance(unit)
}

func (of *sky) lamp(name string) *compiled.Lamp { return compiled.LampOf(of.Target(), name) }

// Package sourcesearch finds point sources on a map, among whatever else a model holds.
//
// It selects forward and prunes backward. A matched filter on the residuals of the current fit
// proposes places. All fluxes, positions, fields and scalars are then fitted together, and a source
// stays if the fit without it is worse by u²/2 in energy, its own prior aside. The threshold u
// is that which the highest peak of a smooth Gaussian map seldom reaches, by its expected Euler
// characteristic (Adler, 1981; Vitells and Gross, 2011).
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
)

// A Source is a place, in pixels, and the standard normal z that has the rank of its flux in the prior.
type Source struct{ X, Y, Z float64 }

// A Problem is a model in which one set of sources is to be found.
type Problem struct {
	// Name is that of the sources, and Flux the prior of each.
	Name string
	Flux *scalarprior.Law
	// Build returns the model with these sources, whose positions may be off by sd pixels.
	Build func(sources []Source, sd float64) (*compiled.Model, error)
	Data  []float64
	// Most is the number of sources beyond which the search gives up.
	Most int
}

// A Result lists the sources, the brightest first.
type Result struct {
	Sources []Source
	// PositionSD is so wide that the data alone fix the position of even the faintest.
	PositionSD float64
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
	ctx                   context.Context
	positionSD, threshold float64
}

// A sky is a list of sources with the best fit that they allow.
type sky struct {
	sources []Source
	model   *compiled.Model
	*matrixfree.Peak
	// rest is Z without the sources' entries, and energy is H without their priors.
	rest   []float64
	energy float64
}

// Search returns the sources that the data demand.
func Search(ctx context.Context, p Problem) (Result, error) {
	s := &search{Problem: p, ctx: ctx}
	now, err := s.fit(nil, nil, false)
	if err != nil {
		return Result{}, err
	}
	lamp := now.lamp(p.Name)
	if lamp == nil {
		return Result{}, ErrNoBeam
	}
	s.positionSD, s.threshold = lamp.Width(), threshold(p.Data, lamp.Width())
	now, err = s.improve(now)
	sources := slices.Clone(now.sources)
	slices.SortStableFunc(sources, func(a, b Source) int { return cmp.Compare(b.Z, a.Z) })
	return Result{sources, s.positionSD, s.threshold}, err
}

// improve runs rounds until one gains nothing. Settings of the fields' priors are learnt only
// then, as a field would otherwise grow rough enough to pass for the sources.
func (s *search) improve(now *sky) (*sky, error) {
	const leastGain = 1
	hasLearnt := !now.HasSettings()
	for range maxRounds {
		next, err := s.round(now)
		if err != nil {
			return now, err
		}
		hasGained := s.cost(next) < s.cost(now)-leastGain
		now = next
		switch {
		case hasGained:
			hasLearnt = !now.HasSettings()
		case hasLearnt:
			return now, nil
		default:
			next, err = s.fit(now.sources, now.rest, true)
			if err != nil {
				return now, err
			}
			now, hasLearnt = next, true
		}
	}
	return now, fmt.Errorf("%w: the list still changed after %d rounds", ErrUnfinished, maxRounds)
}

// cost is the energy, with the price of each source.
func (s *search) cost(of *sky) float64 {
	return of.energy + float64(len(of.sources))*s.threshold*s.threshold/2
}

func (s *search) round(now *sky) (*sky, error) {
	proposed, err := s.propose(now)
	if err != nil {
		return nil, err
	}
	if room := s.Most - len(now.sources); len(proposed) > room {
		if room == 0 {
			return nil, fmt.Errorf("%w: there seem to be over %d, which is the limit", ErrUnfinished, s.Most)
		}
		proposed = proposed[:room]
	}
	if len(proposed) > 0 {
		now, err = s.fit(slices.Concat(now.sources, proposed), now.rest, false)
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
	for len(ratios) > 0 && slices.Min(ratios) < beyondDoubt*s.threshold {
		k := slices.Index(ratios, slices.Min(ratios))
		without, err := s.fit(slices.Delete(slices.Clone(now.sources), k, k+1), now.rest, false)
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

// signalToNoise returns a source's flux over the error that the data alone leave it.
func (s *search) signalToNoise(of *sky, k int) (float64, error) {
	_, offset, _ := of.model.Layout().Find(s.Name)
	unit := make([]float64, len(of.Z))
	unit[offset+k] = 1
	variance, err := of.Variance(unit)
	flux, slope := s.Flux.At(of.sources[k].Z)
	return flux / slope * math.Sqrt(max(0, 1/variance-1)), err
}

// fit descends from the sources and the rest of z, which may be nil. It returns them where they end.
func (s *search) fit(sources []Source, rest []float64, learn bool) (*sky, error) {
	model, err := s.Build(sources, s.positionSD)
	if err != nil {
		return nil, err
	}
	// The fluxes, the offsets in x and those in y follow each other.
	n, start := len(sources), make([]float64, model.Dim())
	_, offset, _ := model.Layout().Find(s.Name)
	if rest != nil {
		copy(start, rest[:offset])
		copy(start[offset+3*n:], rest[offset:])
	}
	for k, source := range sources {
		start[offset+k] = source.Z
	}
	peak, err := matrixfree.FindPeak(s.ctx, model, s.Data, start, learn)
	if err != nil {
		return nil, cmp.Or(s.ctx.Err(), fmt.Errorf("%w: %v", ErrUnfinished, err))
	}
	fitted := &sky{model: model, Peak: peak, energy: peak.Energy, rest: slices.Concat(peak.Z[:offset], peak.Z[offset+3*n:])}
	lamp := fitted.lamp(s.Name)
	for k, source := range sources {
		z, dx, dy := peak.Z[offset+k], peak.Z[offset+n+k], peak.Z[offset+2*n+k]
		fitted.energy -= (z*z + dx*dx + dy*dy) / 2
		if x, y := source.X+s.positionSD*dx, source.Y+s.positionSD*dy; lamp.Sees(x, y) {
			source.X, source.Y = x, y
		}
		fitted.sources = append(fitted.sources, Source{source.X, source.Y, z})
	}
	return fitted, nil
}

func (of *sky) lamp(name string) *compiled.Lamp { return compiled.LampOf(of.Target(), name) }

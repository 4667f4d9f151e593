package additive

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// otherStarts are drawn from the prior, narrowed by startWidth, to look for further modes.
	// A long line gets one.
	otherStarts = 3
	startWidth  = 0.8
	// A period is scanned over scanReach sds of its prior to each side, at mostScanned points at
	// most, and its scanPeaks best peaks become starts.
	scanReach   = 4
	mostScanned = 20_000
	scanPeaks   = 3
)

// A search holds the distinct modes that have some weight, the best first.
type search struct {
	modes   []Mode
	filters int
	// tooWide names a period whose prior could not be scanned finely enough.
	tooWide string
}

func (p *Problem) findModes(ctx context.Context, rng *rand.Rand) (s search) {
	// Modes within so many standard deviations are one, and one so far behind has no weight.
	const apart, margin = 1.5, 8
	centre := make([]float64, len(p.Settings))
	if p.ManyPlaces {
		mode := p.FindModeAtPlaces(ctx, centre)
		if math.IsInf(mode.LogEvidence, -1) {
			return s
		}
		if p.hasOneMode() {
			return search{modes: []Mode{mode}, filters: mode.filters}
		}
		centre = mode.Z
	}
	var starts [][]float64
	for _, period := range p.Periods {
		if peaks := s.scan(ctx, p, centre, period.Setting, period.Harmonics); peaks != nil {
			centre, starts = peaks[0], append(starts, peaks[1:]...)
		}
	}
	others := otherStarts
	if len(p.pixels) > longLine {
		others = 1
	}
	for range others {
		start := dense.Normal(make([]float64, len(centre)), rng)
		dense.Scale(start, startWidth, start)
		for _, period := range p.Periods {
			start[period.Setting] = centre[period.Setting]
		}
		starts = append(starts, start)
	}
	var found []Mode
	for _, start := range append(starts, centre) {
		mode := p.FindMode(ctx, start)
		s.filters += mode.filters
		if !math.IsInf(mode.LogEvidence, -1) {
			found = append(found, mode)
		}
	}
	slices.SortStableFunc(found, func(a, b Mode) int { return cmp.Compare(b.LogEvidence, a.LogEvidence) })
	for _, mode := range found {
		known := slices.ContainsFunc(s.modes, func(m Mode) bool { return m.distance(mode.Z) < apart })
		if !known && mode.LogEvidence > found[0].LogEvidence-margin {
			s.modes = append(s.modes, mode)
		}
	}
	if len(s.modes) > 0 {
		s.followNoise(ctx, p)
	}
	return s
}

// followNoise adds slices of the posterior at lower noise than the best mode's. Where a rough
// field can take the noise's place, the posterior has a long, thin arm that way, which no
// proposal about the mode reaches.
func (s *search) followNoise(ctx context.Context, p *Problem) {
	const margin = 5
	best := s.modes[0]
	for _, k := range p.OfNoise {
		start := best.Z
		// The arm bends close to the mode, and then runs straight. Both are in sds of the prior.
		for _, slice := range []struct{ below, width float64 }{{0.35, 0.25}, {1.3, 0.8}} {
			start = slices.Clone(start)
			start[k] = best.Z[k] - slice.below
			mode := p.climb(ctx, start, k, slice.width)
			s.filters += mode.filters
			if mode.LogEvidence > best.LogEvidence-margin {
				s.modes = append(s.modes, mode)
			}
			start = mode.Z
		}
	}
}

// scan moves setting k of a start, which is a period, through its prior. It returns the best
// peaks, the highest first. Each step shifts the highest harmonic by a third of a turn over the data.
func (s *search) scan(ctx context.Context, p *Problem, start []float64, k, harmonics int) (peaks [][]float64) {
	const longestStep, slight = 0.5, 1e-3
	if len(p.pixels) == 0 {
		return nil
	}
	law, span := p.Laws[p.Settings[k]], p.X[p.pixels[len(p.pixels)-1]]-p.X[p.pixels[0]]
	var places []float64
	for z := float64(scanReach); z >= -scanReach; {
		if len(places) == mostScanned {
			s.tooWide = p.Layout()[p.Settings[k]].Name
			break
		}
		places = append(places, z)
		turnsByZ := span * float64(harmonics) * (1/law.Quantile(z) - 1/law.Quantile(z+slight)) / slight
		z -= min(longestStep, 1/(3*turnsByZ))
	}
	f, energies := p.newFilter(), make([]float64, len(places))
	at := func(i int) []float64 { return slices.Replace(slices.Clone(start), k, k+1, places[i]) }
	for i := 0; i < len(places) && ctx.Err() == nil; i++ {
		energies[i] = f.energy(at(i))
	}
	s.filters += len(places)
	var best []int
	for i, energy := range energies {
		if energy <= energies[max(i-1, 0)] && energy <= energies[min(i+1, len(energies)-1)] {
			best = append(best, i)
		}
	}
	slices.SortStableFunc(best, func(i, j int) int { return cmp.Compare(energies[i], energies[j]) })
	for _, i := range best[:min(len(best), scanPeaks)] {
		peaks = append(peaks, at(i))
	}
	return peaks
}

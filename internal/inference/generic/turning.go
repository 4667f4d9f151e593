package generic

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A scalar turns if its tangent points in unrelated directions at different values: a period,
// a phase, the place of a line or a step. An amplitude keeps its direction, and a rate bends it a little.

// offCentre returns a point near the prior's centre at which no amplitude is 0, and no two places are one.
func offCentre(dim, scalars int) []float64 {
	z := make([]float64, dim)
	for j := range scalars {
		z[j] = 0.3 + 0.2*math.Sin(float64(1+j))
	}
	return z
}

// probes are the values of z at which tangents are compared.
var probes = []float64{-2.1, -1.03, -0.41, 0.02, 0.29, 0.83, 1.9}

// eachTangents visits, for each scalar that the response names, its tangents at some values.
// The target must have data.
func eachTangents(dim int, of models.Target, values []float64, visit func(k int, tangents dense.Matrix)) {
	target, ok := of.(scannable)
	if !ok || target.Rows() == 0 || !slices.Contains(target.Direct(), true) {
		return
	}
	direct := target.Direct()
	// A field of 0 would hide the scalars that multiply it.
	base := dense.Normal(make([]float64, dim), rand.New(rand.NewPCG(1, 1)))
	dense.Scale(base, 0.3, base)
	copy(base, offCentre(len(direct), len(direct)))
	gradient, unit, tangents := make([]float64, dim), make([]float64, dim), dense.NewMatrix(len(values), target.Rows())
	for k, home := range base[:len(direct)] {
		if !direct[k] {
			continue
		}
		for i, z := range values {
			target.Misfit(gradient, with(base, k, z))
			tangent(tangents.Row(i), target, unit, k)
		}
		base[k] = home
		visit(k, tangents)
	}
}

// unrelated reports whether two tangents, not both 0, are more than 70° apart.
func unrelated(a, b []float64) bool {
	const cosine = 0.35
	return dense.Norm(a)+dense.Norm(b) > 0 && dense.Dot(a, b) <= cosine*dense.Norm(a)*dense.Norm(b)
}

// turning returns the places in z of the scalars that turn. One that has no effect at any
// probe counts too, as the data may fill a small part of its prior.
func turning(dim int, target models.Target) (places []int) {
	eachTangents(dim, target, probes, func(k int, tangents dense.Matrix) {
		turns := dense.Norm(tangents.Data) == 0
		for i := range tangents.Rows {
			for j := range i {
				turns = turns || unrelated(tangents.Row(i), tangents.Row(j))
			}
		}
		if turns {
			places = append(places, k)
		}
	})
	return places
}

// Sharp returns the name of a scalar that turns within a tenth of its prior's standard
// deviation, or "". The modes of such a scalar are found only by a fine scan.
func Sharp(model models.Differentiable) (name string) {
	const gap, fewestTurns = 0.1, 2 // one may be the fold of w²
	if scalars(model) == 0 {
		return ""
	}
	var pairs []float64
	for _, z := range probes {
		pairs = append(pairs, z, z+gap)
	}
	target := model.NewTarget()
	target.Bind(model.Draw(rand.New(rand.NewPCG(1, 1))).Data)
	eachTangents(model.Dim(), target, pairs, func(k int, tangents dense.Matrix) {
		turns := 0
		for i := range probes {
			if unrelated(tangents.Row(2*i), tangents.Row(2*i+1)) {
				turns++
			}
		}
		if turns >= fewestTurns {
			name, _ = componentAt(model, k)
		}
	})
	return name
}

const (
	// mostDips of a profile get a descent.
	mostDips = 32
	// slight is the share of a profile that may go without one.
	slight = 0.01
	// scanRounds bounds how often the scans are repeated from a better mode.
	scanRounds = 5
)

// scanTurning scans each scalar that turns, from near the prior's centre, and then from the
// best mode for as long as that changes.
func (s *search) scanTurning(ctx context.Context) {
	if len(s.turning) == 0 {
		return
	}
	centre := offCentre(len(s.z), len(s.target.(scannable).Direct()))
	for _, k := range s.turning {
		s.scan(ctx, centre, k)
	}
	scannedFrom := map[int]*mode{}
	stale := func(k int) bool { return scannedFrom[k] != s.Best() }
	for range scanRounds {
		for _, k := range s.turning {
			if stale(k) {
				scannedFrom[k] = s.Best()
				s.scan(ctx, s.Best().z, k)
			}
		}
		s.trySwaps(ctx)
		if !slices.ContainsFunc(s.turning, stale) {
			return
		}
	}
	s.Unfinished = true
}

// scan renews the profile of scalar k, and descends from its dips.
func (s *search) scan(ctx context.Context, base []float64, k int) {
	scanner := s.newScanner(base, k)
	if slices.Contains(s.unresolved, k) || scanner.repeats(s.profiles[k]) {
		return
	}
	profile := scanner.profile(ctx)
	if profile == nil {
		s.unresolved = append(s.unresolved, k)
		return
	}
	s.profiles[k] = profile
	dips, left := profile.Heaviest(mostDips)
	s.crowded[k] = left > slight
	for _, d := range dips {
		s.tryHolding(ctx, with(slices.Clone(base), k, d.Z), append(scanner.held, k))
	}
}

// tryHolding lets the rest adapt to some scalars before it descends, or they would slide off their dip.
func (s *search) tryHolding(ctx context.Context, z []float64, held []int) {
	p := s.pin(slices.Compact(slices.Sorted(slices.Values(held))))
	c := p.newConditional()
	if ctx.Err() != nil || !p.solve(c, p.take(z), z) {
		return
	}
	for j, k := range p.pins {
		c.centre[k] = c.phi[j]
	}
	s.Try(ctx, c.centre)
}

// trySwaps exchanges the values of two scalars that turn, in each mode with weight. Two lines
// or periods can trade places, which no scan of one of them shows.
func (s *search) trySwaps(ctx context.Context) {
	if len(s.turning) < 2 || len(s.turning) > maxPins {
		return
	}
	values, held := make([]float64, s.model.Layout().Size()), slices.Clone(s.turning)
	for j, direct := range s.target.(scannable).Direct() {
		if !direct {
			held = append(held, j)
		}
	}
	s.Explore(ctx, func(m *mode) {
		if s.swapped[m] || m.Energy > s.Best().Energy+modes.Negligible {
			return
		}
		s.swapped[m] = true
		s.target.Values(values, m.z)
		was := slices.Clone(values)
		for i, a := range s.turning {
			for _, b := range s.turning[:i] {
				z := slices.Clone(m.z)
				if s.setValue(z, values, a, was[b]) && s.setValue(z, values, b, was[a]) {
					s.tryHolding(ctx, z, held)
				}
			}
		}
	})
}

// setValue finds by bisection the z[k] at which scalar k has a value, and reports whether that is within reach.
func (s *search) setValue(z, values []float64, k int, value float64) bool {
	low, high := -modes.Reach, modes.Reach
	for range 50 {
		s.target.Values(values, with(z, k, (low+high)/2))
		if values[k] < value {
			low = z[k]
		} else {
			high = z[k]
		}
	}
	return low > -modes.Reach && high < modes.Reach
}

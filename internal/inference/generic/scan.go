package generic

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A period or a change point is scanned like a periodogram: at each of its values all else
// takes one Gauss–Newton step from a base, which is exact for amplitudes and added fields.
// The tangent of an unknown is its column of B, the derivative of response/σ. The scan's
// step is that over which the span of the tangents turns by a fixed angle. So it follows
// the data's extent and the width of a line, and is blind to a phase that amplitudes take up.

// A scannable target tells which scalars move its response.
type scannable interface {
	models.Curved
	// Direct reports, for each scalar or member of a group with which z begins, whether the
	// response names it. A noise level or the setting of a prior is not direct.
	Direct() []bool
}

const (
	// stepSine is that of the angle of a step, which gives a sinusoid four points from its peak to its first zero.
	stepSine = 0.6
	// The steps in z. Where the scalar has no effect, as beyond the data, they stay short enough to find those.
	shortestStride, blindStride, longestStride = 1e-9, 0.005, 0.15
	// faint is the squared length of a tangent that tells nothing beside the prior.
	faint = 1e-2
	// mostAdapting scalars get tangents of their own.
	mostAdapting = 12
	// scanFlops bounds the operations of a scan, and mostStrides its memory.
	scanFlops, mostStrides = 1e11, 1_000_000
)

// A scanner looks along the scalar k.
type scanner struct {
	*hamiltonian
	target scannable
	k      int
	base   []float64
	// adapting lists scalars, and rest is the factor of the metric, at the base, of all
	// unknowns but these and the held. It is nil if there are none.
	adapting, held []int
	rest           *dense.Factor

	// tangents has a row for each adapting scalar, and then k's. last holds those of the step before.
	tangents, last dense.Matrix
	// ways holds directions in z, and images their products with B.
	ways, images dense.Matrix
	gram, cross  dense.Matrix
	span, factor *dense.Factor
	unit         []float64
}

// tangent sets dst to that of scalar j at the last Misfit. unit must be all zeros.
func tangent(dst []float64, target models.Curved, unit []float64, j int) {
	unit[j] = 1
	target.Push(dst, unit)
	unit[j] = 0
}

func (h *hamiltonian) newScanner(base []float64, k int) *scanner {
	n, target := len(base), h.target.(scannable)
	s := &scanner{hamiltonian: h, target: target, k: k, base: slices.Clone(base), unit: make([]float64, n)}
	for j, direct := range target.Direct() {
		if direct && j != k {
			s.adapting = append(s.adapting, j)
		} else {
			s.held = append(s.held, j)
		}
	}
	if len(s.adapting) > mostAdapting {
		s.keepMostAffected()
	}
	ways := len(s.adapting)
	if pins := slices.Concat(s.adapting, s.held); len(pins) < n {
		p := h.pin(pins)
		c := p.newConditional()
		h.Energy(base)
		if p.linearise(c) {
			s.rest, ways = c.factor, ways+1
		}
	}
	count, rows := len(s.adapting)+1, target.Rows()
	s.tangents, s.last = dense.NewMatrix(count, rows), dense.NewMatrix(count, rows)
	s.ways, s.images = dense.NewMatrix(ways, n), dense.NewMatrix(ways, rows)
	s.gram, s.cross = dense.NewMatrix(ways, ways), dense.NewMatrix(count, count)
	s.span, s.factor = dense.NewFactor(count), dense.NewFactor(max(ways, 1))
	return s
}

// keepMostAffected keeps the adapting scalars whose tangents change the most with k.
func (s *scanner) keepMostAffected() {
	change, here, there := map[int]float64{}, make([]float64, s.target.Rows()), make([]float64, s.target.Rows())
	for _, j := range s.adapting {
		s.Energy(s.base)
		tangent(here, s.target, s.unit, j)
		s.Energy(with(slices.Clone(s.base), s.k, s.base[s.k]+0.7))
		tangent(there, s.target, s.unit, j)
		dense.Sub(there, there, here)
		change[j] = dense.Norm(there) / (1 + dense.Norm(here))
	}
	slices.SortStableFunc(s.adapting, func(a, b int) int { return cmp.Compare(change[b], change[a]) })
	s.adapting = s.adapting[:mostAdapting]
}

// energy returns −ln of the marginal density of the scalar at z, by Laplace's method for the
// linearised rest, and sets the tangents.
func (s *scanner) energy(z float64) float64 {
	energy := s.Energy(with(s.base, s.k, z))
	tangent(s.tangents.Row(len(s.adapting)), s.target, s.unit, s.k)
	for i, j := range s.adapting {
		tangent(s.tangents.Row(i), s.target, s.unit, j)
	}
	count := s.ways.Rows
	if count == 0 {
		return energy
	}
	s.findWays()
	slopes := s.other[:count]
	for i := range count {
		slopes[i] = dense.Dot(s.ways.Row(i), s.gradient)
		for j := range i + 1 {
			s.gram.Row(i)[j] = dense.Dot(s.images.Row(i), s.images.Row(j)) + dense.Dot(s.ways.Row(i), s.ways.Row(j))
		}
		s.gram.Row(i)[i] *= 1 + 1e-13
	}
	if s.rest != nil {
		// The last way has no length of its own, and no part in the volume.
		last := s.gram.Row(count - 1)
		length := math.Sqrt(last[count-1]) + math.SmallestNonzeroFloat64
		for j := range last {
			last[j] /= length
		}
		last[count-1], slopes[count-1] = 1, slopes[count-1]/length
	}
	if !s.factor.Factorize(s.gram.Data, nil) {
		return math.NaN()
	}
	s.factor.Whiten(slopes, slopes)
	return energy + (s.factor.LogDet()-dense.Dot(slopes, slopes))/2
}

// findWays gives each adapting scalar the way along which the rest makes up for it, and then
// the rest its own step. If the rest's metric has changed since the base, they are still ways down.
func (s *scanner) findWays() {
	for i := range s.ways.Rows {
		way := s.ways.Row(i)
		if s.rest == nil {
			way[s.adapting[i]] = 1
			copy(s.images.Row(i), s.tangents.Row(i))
			continue
		}
		if i < len(s.adapting) {
			s.target.Pull(way, s.tangents.Row(i))
		} else {
			copy(way, s.gradient)
		}
		for _, j := range slices.Concat(s.adapting, s.held) {
			way[j] = 0
		}
		s.rest.Solve([][]float64{way}, [][]float64{way})
		dense.Scale(way, -1, way)
		if i < len(s.adapting) {
			way[s.adapting[i]] = 1
		}
		s.target.Push(s.images.Row(i), way)
	}
}

// advance makes the tangents the last ones, and reports whether they are finite.
func (s *scanner) advance() bool {
	s.tangents, s.last = s.last, s.tangents
	for i := range s.cross.Rows {
		for j := range i + 1 {
			s.cross.Row(i)[j] = dense.Dot(s.last.Row(i), s.last.Row(j))
		}
		s.cross.Row(i)[i] = s.cross.Row(i)[i]*(1+1e-10) + faint
	}
	return s.span.Factorize(s.cross.Data, nil)
}

// turn returns the sine of the greatest angle between a tangent and the span of the last ones.
func (s *scanner) turn() (sine float64) {
	within := s.cross.Row(0)
	for i := range s.tangents.Rows {
		t := s.tangents.Row(i)
		s.last.MulVec(within, t)
		s.span.Whiten(within, within)
		square := dense.Dot(t, t)
		// The faint ridge alone leaves up to a quarter of this denominator outside.
		if outside := (square - dense.Dot(within, within)) / (square + 16*faint); outside > sine*sine {
			sine = math.Sqrt(outside)
		}
	}
	return sine
}

// profile returns that over the whole prior, or nil if it needs too many points.
func (s *scanner) profile(ctx context.Context) *modes.Profile {
	// At the pace of a pilot from the centre, the budget must cover this much of z.
	const pilot, leastCover = 300, 0.3
	n, rows, count := float64(len(s.base)), float64(s.target.Rows()), float64(s.tangents.Rows)
	flops := rows * (100 + count*(20+3*count))
	if s.rest != nil {
		flops += count * n * (2*n + 100)
	}
	budget := min(mostStrides, scanFlops/flops)
	if points := s.walk(ctx, 0, pilot); points[len(points)-1].Z*budget/pilot < leastCover {
		return nil
	}
	points := s.walk(ctx, -modes.Reach, int(budget))
	if points[len(points)-1].Z < modes.Reach {
		return nil
	}
	return modes.NewProfile(points, s.energy)
}

// walk goes from a value toward the upper end of the prior, in at most so many evaluations.
func (s *scanner) walk(ctx context.Context, from float64, budget int) []modes.Point {
	points := []modes.Point{{Z: from, Energy: s.energy(from)}}
	defined, stride := s.advance(), 1e-6
	for ; budget > 0 && ctx.Err() == nil && points[len(points)-1].Z < modes.Reach; budget-- {
		z := points[len(points)-1].Z + stride
		energy, sine := s.energy(z), 0.0
		if defined {
			sine = s.turn()
		}
		if sine > 1.4*stepSine && stride > shortestStride {
			stride /= 2
			continue
		}
		points, defined = append(points, modes.Point{Z: z, Energy: energy}), s.advance()
		stride = min(longestStride, max(shortestStride, stride*min(1.5, stepSine/sine)))
		if !(dense.Norm(s.last.Row(len(s.adapting))) > 1e-6) {
			stride = min(stride, blindStride)
		}
	}
	return points
}

// repeats reports whether a walk would give the profile again, as it does where the rest is linear.
func (s *scanner) repeats(p *modes.Profile) bool {
	const checks, tolerance = 8, 0.2
	if p == nil || len(p.Dips) == 0 {
		return false
	}
	offset := s.energy(p.Dips[0].Z) - p.Dips[0].Energy
	for check := range checks {
		point := p.Points[(2*check+1)*len(p.Points)/(2*checks)]
		if !(math.Abs(s.energy(point.Z)-point.Energy-offset) < tolerance) {
			return false
		}
	}
	return true
}

package newton

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// The starts from which modes are sought: draws from the prior, the minima of a
// scan of each folded scalar, and the mirror images of modes.

const (
	// A scan takes scanDensity steps over the scale of a fold, and at most maxScan.
	scanDensity = 3
	maxScan     = 50_000
	// maxCreases bounds the places at which a field is mirrored.
	maxCreases = 6
)

// tryDraws starts from count draws of the prior. The scalars are a Latin hypercube,
// wider than their prior.
func (s *Solver) tryDraws(ctx context.Context, count int, limits Limits) {
	const reach = 3
	m := s.Model
	thetas := make([][]float64, count)
	for k := range thetas {
		thetas[k] = make([]float64, len(m.Scalars))
	}
	for j, prior := range m.Scalars {
		for k, stratum := range s.rng.Perm(count) {
			thetas[k][j] = prior.Mean + reach*prior.SD*(2*(float64(stratum)+s.rng.Float64())/float64(count)-1)
		}
	}
	fields := make([]float64, s.width)
	for _, theta := range thetas {
		m.Prior.Draw(fields, s.rng)
		s.try(ctx, theta, fields, limits)
	}
}

// tryScans scans each folded scalar over its prior. The others are at the mode and,
// since a wrong mode may have switched the scalar's effect off, also at draws.
func (s *Solver) tryScans(ctx context.Context, mode *Mode, limits Limits) {
	m := s.Model
	for j, scale := range s.folds.scale {
		if scale == 0 {
			continue
		}
		theta, fields := slices.Clone(mode.Global[:len(m.Scalars)]), slices.Clone(mode.Value[:s.width])
		at := pixelwise.State{Global: theta, Local: pixelwise.Split(fields, m.Pixels())}
		x, prior := scalarOf(m, &at, j)
		rounds, most, here := 1, maxModes, x[0]
		if scale < prior.SD/2 && len(s.folds.scale) > 1 {
			rounds = 5
		}
		for round := range rounds {
			for _, value := range s.scan(ctx, mode, &at, j, most) {
				if dense.Affine(x, 0, x, value); round > 0 || math.Abs(value-here) > scale/scanDensity {
					s.try(ctx, theta, fields, limits)
				}
			}
			for k := range s.folds.scale {
				other, prior := scalarOf(m, &at, k)
				dense.Affine(other, 0, other, prior.Mean+prior.SD*s.rng.NormFloat64())
			}
			most = 2
		}
	}
}

// scan returns the values of scalar j at the lowest few minima of H, after one Newton
// step of the fields from the mode. For a response that is linear in them, that is
// the marginal posterior of the scalars.
func (s *Solver) scan(ctx context.Context, mode *Mode, at *pixelwise.State, j, most int) (values []float64) {
	if !s.C.Update(mode.Lambda) {
		return nil
	}
	x, prior := scalarOf(s.Model, at, j)
	n := s.Model.Pixels()
	points := int(2*priorReach*scanDensity*prior.SD/s.folds.scale[j]) + 1
	if points > maxScan {
		points, s.Unfinished = maxScan, true
	}
	z := func(k int) float64 { return priorReach * (2*float64(k)/float64(points-1) - 1) }
	energies := make([]float64, points)
	gradient, step := pixelwise.Planes(1, s.width), pixelwise.Planes(1, s.width)
	for k := 0; k < points && ctx.Err() == nil; k++ {
		dense.Affine(x, 0, x, prior.Mean+prior.SD*z(k))
		s.siteKernel.Eval(&s.siteTerms, at, pixelwise.Gradient)
		for f, plane := range s.siteTerms.Local[:s.own] {
			dense.Add(gradient[0][f*n:][:n], plane, mode.Dual[f*n:][:n])
		}
		s.C.Solve(step, gradient)
		if energies[k] = s.siteTerms.Energy + (z(k)*z(k)-dense.Dot(step[0], gradient[0]))/2; math.IsNaN(energies[k]) {
			energies[k] = math.Inf(1)
		}
	}

	// A minimum between two points may be lower than either, by about this much.
	depth := func(k int) float64 {
		if k == 0 || k == points-1 {
			return energies[k]
		}
		slope, curvature := (energies[k+1]-energies[k-1])/2, energies[k+1]+energies[k-1]-2*energies[k]
		if math.IsInf(curvature, 0) {
			return energies[k]
		}
		return energies[k] - slope*slope/(2*curvature)
	}
	var minima []int
	for k, e := range energies {
		if !math.IsInf(e, 0) && (k == 0 || e < energies[k-1]) && (k == points-1 || e <= energies[k+1]) {
			minima = append(minima, k)
		}
	}
	slices.SortFunc(minima, func(a, b int) int { return cmp.Compare(depth(a), depth(b)) })
	const fewest = 4
	for rank, k := range minima {
		if rank >= fewest && depth(k) > depth(minima[0])+ModeMargin {
			break
		}
		if rank >= most {
			s.Unfinished = s.Unfinished || most == maxModes
			break
		}
		values = append(values, prior.Mean+prior.SD*z(k))
	}
	return values
}

// tryReflections changes the signs of the factors of a mode, two at a time, and
// mirrors fields that fold.
func (s *Solver) tryReflections(ctx context.Context, mode *Mode, limits Limits) {
	if !s.folds.joint && !s.Thorough && mode != s.fallback {
		return
	}
	p, n := len(s.Model.Scalars), s.Model.Pixels()
	zeros := slices.Concat(s.Symmetry.Factor, make([]float64, len(s.Model.Fields)))
	for first := range zeros {
		for second := first; second < len(zeros); second++ {
			if math.IsNaN(zeros[first]+zeros[second]) || first >= p && !s.folds.fields {
				continue
			}
			theta, fields := slices.Clone(mode.Global[:p]), slices.Clone(mode.Value[:s.width])
			for _, k := range slices.Compact([]int{first, second}) {
				if k < p {
					theta[k] = 2*zeros[k] - theta[k]
				} else {
					dense.Scale(fields[(k-p)*n:][:n], -1, mode.Local[k-p])
				}
			}
			if s.priorRise(mode, theta) < 3*ModeMargin {
				s.try(ctx, theta, fields, limits)
			}
		}
	}
	if !s.folds.fields || s.own < len(s.Model.Fields) {
		return
	}
	for _, crease := range s.creases(mode) {
		for _, span := range [...][2]int{{0, crease}, {crease + 1, n}} {
			fields := slices.Clone(mode.Value[:s.width])
			for _, plane := range pixelwise.Split(fields, n) {
				dense.Affine(plane[span[0]:span[1]], -1, plane[span[0]:span[1]], 2*plane[crease])
			}
			s.try(ctx, mode.Global[:p], fields, limits)
		}
	}
}

// priorRise returns how much higher the scalars' prior energy is at theta than at the mode.
func (s *Solver) priorRise(mode *Mode, theta []float64) float64 {
	return s.Model.ScalarEnergy(theta, nil) - s.Model.ScalarEnergy(mode.Global, nil)
}

// creases returns the pixels at which the fields come closest to a fold, where the
// data say least about them. On either side they may continue on another branch.
func (s *Solver) creases(mode *Mode) []int {
	n := s.Model.Pixels()
	load := make([]float64, n)
	for f := range s.Model.Fields {
		dense.Axpy(load, s.Model.Prior.Variance(f), mode.Lambda[pixelwise.Pair(f, f)])
	}
	var pixels []int
	for i, x := range load {
		if (i == 0 || x < load[i-1]) && (i == n-1 || x <= load[i+1]) {
			pixels = append(pixels, i)
		}
	}
	slices.SortFunc(pixels, func(a, b int) int { return cmp.Compare(load[a], load[b]) })
	return pixels[:min(len(pixels), maxCreases)]
}

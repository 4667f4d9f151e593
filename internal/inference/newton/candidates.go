package newton

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// The starts from which modes are sought: draws from the prior, the minima of a
// scan of each folded scalar, and the mirror images of modes.

const (
	// scanDensity is the number of steps of a scan over the scale of a fold.
	scanDensity = 3
	// maxCreases bounds the places at which a field is mirrored.
	maxCreases = 6
)

// pointAt returns a new start at a mode, with its scalars and fields as views.
func (s *Solver) pointAt(mode *Mode) (start []float64, at *pixelwise.State) {
	p := len(s.Model.Scalars)
	start = slices.Concat(mode.Global[:p], mode.Value[:s.width])
	return start, &pixelwise.State{Global: start[:p], Local: pixelwise.Split(start[p:], s.Model.Pixels())}
}

// tryDraws starts from count draws of the prior. The scalars are a Latin hypercube,
// wider than their prior.
func (s *Solver) tryDraws(ctx context.Context, count int) {
	const reach = 3
	m := s.Model
	thetas := dense.NewMatrix(count, len(m.Scalars))
	for j, prior := range m.Scalars {
		for k, stratum := range s.rng.Perm(count) {
			thetas.Row(k)[j] = prior.Mean + reach*prior.SD*(2*(float64(stratum)+s.rng.Float64())/float64(count)-1)
		}
	}
	start := make([]float64, len(m.Scalars)+s.width)
	for k := range count {
		copy(start, thetas.Row(k))
		m.Prior.Draw(start[thetas.Cols:], s.rng)
		s.Try(ctx, start)
	}
}

// tryScans scans each folded scalar over its prior. The others are at the mode and,
// since a wrong mode may have switched the scalar's effect off, also at draws.
func (s *Solver) tryScans(ctx context.Context, mode *Mode) {
	for j, scale := range s.folds.scale {
		if scale == 0 {
			continue
		}
		start, at := s.pointAt(mode)
		x, prior := scalarOf(s.Model, at, j)
		rounds, most, here := 1, maxModes, x[0]
		if scale < prior.SD/2 && len(s.folds.scale) > 1 {
			rounds = 5
		}
		for round := range rounds {
			places := s.scan(ctx, mode, at, j)
			s.Unfinished = s.Unfinished || round == 0 && len(places) > most
			for _, z := range places[:min(len(places), most)] {
				setScalar(s.Model, at, j, z)
				if round > 0 || math.Abs(x[0]-here) > scale/scanDensity {
					s.Try(ctx, start)
				}
			}
			for k := range s.folds.scale {
				setScalar(s.Model, at, k, s.rng.NormFloat64())
			}
			most = 2
		}
	}
}

// scan looks along scalar j at H after one Newton step of the fields from the mode. For a
// response that is linear in them, that is the marginal posterior of the scalars.
func (s *Solver) scan(ctx context.Context, mode *Mode, at *pixelwise.State, j int) []float64 {
	if !s.C.Update(mode.Lambda) {
		return nil
	}
	_, prior := scalarOf(s.Model, at, j)
	n := s.Model.Pixels()
	gradient, step := pixelwise.Planes(1, s.width), pixelwise.Planes(1, s.width)
	return s.Scan(ctx, s.folds.scale[j]/(scanDensity*prior.SD), func(z float64) float64 {
		setScalar(s.Model, at, j, z)
		s.siteKernel.Eval(&s.siteTerms, at, pixelwise.Gradient)
		for f, plane := range s.siteTerms.Local[:s.own] {
			dense.Add(gradient[0][f*n:][:n], plane, mode.Dual[f*n:][:n])
		}
		s.C.Solve(step, gradient)
		return s.siteTerms.Energy + (z*z-dense.Dot(step[0], gradient[0]))/2
	})
}

// tryReflections changes the signs of the factors of a mode, two at a time, and
// mirrors fields that fold.
func (s *Solver) tryReflections(ctx context.Context, mode *Mode) {
	if !s.folds.joint && !s.Thorough && mode != s.Failure {
		return
	}
	p, n := len(s.Model.Scalars), s.Model.Pixels()
	zeros := slices.Concat(s.Symmetry.Factor, make([]float64, len(s.Model.Fields)))
	for first := range zeros {
		for second := first; second < len(zeros); second++ {
			if math.IsNaN(zeros[first]+zeros[second]) || first >= p && !s.folds.fields {
				continue
			}
			start, at := s.pointAt(mode)
			for _, k := range slices.Compact([]int{first, second}) {
				if k < p {
					at.Global[k] = 2*zeros[k] - at.Global[k]
				} else {
					dense.Scale(at.Local[k-p], -1, at.Local[k-p])
				}
			}
			if s.Model.ScalarEnergy(at.Global, nil) < s.Model.ScalarEnergy(mode.Global, nil)+modes.Hopeless {
				s.Try(ctx, start)
			}
		}
	}
	if !s.folds.fields || s.own < len(s.Model.Fields) {
		return
	}
	for _, crease := range s.creases(mode) {
		for _, span := range [...][2]int{{0, crease}, {crease + 1, n}} {
			start, at := s.pointAt(mode)
			for _, plane := range at.Local {
				dense.Affine(plane[span[0]:span[1]], -1, plane[span[0]:span[1]], 2*plane[crease])
			}
			s.Try(ctx, start)
		}
	}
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

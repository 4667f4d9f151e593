package marginals

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// The energy of a marginal is computed at a few scores z, and interpolated to many.
// Both are even in asinh(z/3), for one tail may be much longer than the fit's.
const (
	coarse   = 11
	fine     = 81
	farthest = 10.0
	// wall is the energy above which it is interpolated by its logarithm.
	wall = 4.0
)

func scores(count int) []float64 {
	z := make([]float64, count)
	for k := range z {
		z[k] = 3 * math.Sinh(math.Asinh(farthest/3)*(2*float64(k)/float64(count-1)-1))
	}
	return z
}

var coarseScores, fineScores = scores(coarse), scores(fine)

// refinement interpolates by cubics from the coarse scores to the fine ones.
var refinement = func() dense.Matrix {
	m := dense.NewMatrix(coarse, fine)
	for k, z := range fineScores {
		first := min(coarse-4, max(0, k*(coarse-1)/(fine-1)-1))
		for a := first; a < first+4; a++ {
			weight := 1.0
			for b := first; b < first+4; b++ {
				if b != a {
					weight *= (z - coarseScores[b]) / (coarseScores[a] - coarseScores[b])
				}
			}
			m.Row(a)[k] = weight
		}
	}
	return m
}()

// knotTails holds the probability beyond each knot of the lower half.
var knotTails = func() (tails [knots/2 + 1]float64) {
	for k := range tails {
		tails[k] = normalCDF(identity[k])
	}
	return tails
}()

// A shaper finds the shape of a marginal.
type shaper struct {
	excess          [coarse]float64
	density, energy [fine]float64
	mass            [fine]float64
	square          []float64
}

// shape sets t to the distribution of a standardised unknown z whose covariance with
// all unknowns is b. Its energy is ½z², and what the mean
// misfit given z has beyond a parabola.
func (s *shaper) shape(t *table, e *expansion, b []float64) {
	s.square = slices.Grow(s.square[:0], len(e.second))[:len(e.second)]
	e.outer(s.square, b, b)
	slope, curvature := dense.Dot(e.first, b), e.contract(e.second, s.square)
	e.condition(e.trial, e.q, b, 0)
	e.kernel.Eval(e.terms, &e.trial.State, pixelwise.Value)
	centre := e.terms.Energy
	for k, z := range coarseScores {
		if s.excess[k] = 0; k != coarse/2 {
			e.shift(e.trial, e.q, b, z)
			e.kernel.Eval(e.terms, &e.trial.State, pixelwise.Value)
			excess := e.terms.Energy - centre - z*(slope+z*curvature/2)
			if !(excess < 1e12) {
				excess = 1e12
			}
			s.excess[k] = math.Asinh(excess / wall)
		}
	}
	refinement.MulVecT(s.energy[:], s.excess[:])
	dense.Exp(s.energy[:], s.energy[:])
	for k, z := range fineScores {
		x := s.energy[k]
		s.energy[k] = min(300, max(-300, -z*z/2-wall*(x-1/x)/2))
	}
	dense.Exp(s.density[:], s.energy[:])
	s.invert(t)
}

// invert sets t to the quantiles of the density, which is exponential between scores.
func (s *shaper) invert(t *table) {
	total := 0.0
	for k := range fine - 1 {
		s.mass[k] = s.density[k]
		if rise := s.energy[k+1] - s.energy[k]; math.Abs(rise) > 1e-6 {
			s.mass[k] = (s.density[k+1] - s.density[k]) / rise
		}
		s.mass[k] *= fineScores[k+1] - fineScores[k]
		total += s.mass[k]
	}
	// Each half is summed from its own end, so that the tails keep their digits.
	for _, side := range [...]int{1, -1} {
		cell, below := (1-side)/2*(fine-2), 0.0
		for k, tail := range knotTails {
			for below+s.mass[cell] < tail*total {
				below += s.mass[cell]
				cell += side
			}
			from := cell + (1-side)/2
			u := (tail*total - below) / s.mass[cell]
			if rise := s.energy[from+side] - s.energy[from]; math.Abs(rise) > 1e-6 {
				u = math.Log1p(u*(s.density[from+side]/s.density[from]-1)) / rise
			}
			t[knots/2-side*(knots/2-k)] = fineScores[from] + min(1, u)*(fineScores[from+side]-fineScores[from])
		}
	}
}

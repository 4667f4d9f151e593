package newton

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// The curvature along a ridge is of the order of the prior's, but the Schur
// complement finds it as a difference of terms of the order of 1/σ². Below about
// σ = 1e-5 of the signal, rounding swamps it.
const (
	// roughCurvature is the relative rounding error from which that matters.
	roughCurvature = 2e-3
	// noiseMargin times curvatureNoise bounds the error in practice.
	noiseMargin = 16
)

// curvatureNoise returns the size of the rounding error of one entry of the Schur
// complement.
func (s *Solver) curvatureNoise(a, b entry) float64 {
	gg := s.terms.GlobalGlobal
	return float.Epsilon * math.Sqrt(math.Abs(gg[pixelwise.Pair(a.index, a.index)]*gg[pixelwise.Pair(b.index, b.index)]))
}

// ridgeCurvature returns entry (k, j) of the Schur complement in the limit where
// the likelihood is constant along the ridge: the curvature of the fields' prior
// as they follow it. That of the ridge itself is known only for a gain.
func (s *Solver) ridgeCurvature(k, j int) float64 {
	e, follow := s.entries[k], s.systems[1+k].X
	curvature := dense.Dot(follow, s.systems[1+j].xDual)
	if zero := s.Symmetry.Gain[e.scalar]; k == j && e.column == 0 && !math.IsNaN(zero) {
		curvature += dense.Dot(follow, s.At.Dual) / (s.At.Global[e.index] - zero)
	}
	return curvature
}

// The contrast is the greatest ratio of a field's prior standard deviation to that
// which one datum leaves it. The duals are differences of terms that are its
// square times as large as they are.
const (
	// Below safeContrast they keep enough digits.
	safeContrast = 1e5
	// From maxContrast on, a failure is put down to rounding.
	maxContrast = 3e6
)

// measureContrast takes the contrast from At.Lambda.
func (s *Solver) measureContrast() {
	for f := range s.Model.Fields {
		square := slices.Max(s.At.Lambda[pixelwise.Pair(f, f)]) * s.Model.Prior.Variance(f)
		if square > s.contrast*s.contrast {
			s.contrast = math.Sqrt(square)
		}
	}
}

// residualsReliable reports whether the residuals can be believed. At a high contrast they
// cannot if the duals have drifted from their vectors, or if the energy is so
// large that rounding hides the prior.
func (s *Solver) residualsReliable() bool {
	const harmless = 0.01
	if s.contrast < safeContrast {
		return true
	}
	drift := s.reconcile()
	copy(s.At.Point, s.base)
	s.travelled = math.Inf(1)
	return drift < harmless && s.slack < 1
}

// leastProgress returns the fall in energy that counts as progress.
// Past maxContrast a slow fit will not converge, and should say so promptly.
func (s *Solver) leastProgress() float64 {
	const crawl = 0.01
	if s.contrast > maxContrast {
		return s.slack + crawl*math.Abs(s.energy)
	}
	return s.slack
}

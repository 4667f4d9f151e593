package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// signMargin is the lead in the sites' energy that decides the sign of a gain.
	signMargin = 6
	// zeroClearance keeps a start away from the zero of a gain, in prior standard deviations.
	zeroClearance = 0.5
	// siteFloor is the least Λ of a start, in units of the prior's precision.
	siteFloor = 0.01
)

// A starter is the workspace for choosing a start.
type starter struct {
	siteKernel pixelwise.Kernel
	// siteState and siteTerms are views of the means in At and in the terms.
	siteState pixelwise.State
	siteTerms pixelwise.Terms
	// theta is the chosen start, and root a factor of the scalars' covariance.
	theta, root, precisions []float64
}

func newStarter(s *Solver) starter {
	p, f, t := len(s.Model.Scalars), len(s.Model.Fields), s.terms
	st := starter{
		siteKernel: s.Model.Likelihood.NewKernel(pixelwise.Form{}),
		siteState:  pixelwise.State{Global: s.At.Global[:p], Local: s.At.Local[:f]},
		siteTerms: pixelwise.Terms{
			Pixel: t.Pixel, Global: t.Global[:p], Local: t.Local[:f],
			GlobalGlobal: t.GlobalGlobal[:pixelwise.Pair(p, 0)], LocalLocal: t.LocalLocal[:pixelwise.Pair(f, 0)],
		},
		theta: make([]float64, p), root: make([]float64, p*p), precisions: make([]float64, f),
	}
	for _, planes := range t.GlobalLocal[:p] {
		st.siteTerms.GlobalLocal = append(st.siteTerms.GlobalLocal, planes[:f])
	}
	return st
}

// An otherSign is a start for a gain on the other side of its zero.
type otherSign struct {
	scalar int
	value  float64
}

// chooseStart sets theta, one scalar at a time, to the best of a few values by
// the energy of the sites. If that leaves the sign of a gain open, it returns
// the other one.
func (s *Solver) chooseStart() (other otherSign, open bool) {
	for j, prior := range s.Model.Scalars {
		s.theta[j] = prior.Mean
		if zero := s.Symmetry.Gain[j]; !math.IsNaN(zero) {
			s.theta[j] = s.Beside(j, prior.Mean-zero)
		}
	}
	if len(s.free) == 0 {
		return other, false
	}
	best := s.fitSites(s.theta, nil)
	try := func(j int, value float64) (loser, margin float64) {
		loser, s.theta[j] = s.theta[j], value
		energy := s.fitSites(s.theta, nil)
		margin = math.Abs(energy - best)
		if energy < best {
			best = energy
		} else {
			loser, s.theta[j] = value, loser
		}
		return loser, margin
	}
	for _, j := range s.free {
		prior, zero := s.Model.Scalars[j], s.Symmetry.Gain[j]
		if math.IsNaN(zero) {
			try(j, prior.Mean+prior.SD)
			try(j, prior.Mean-prior.SD)
		} else if loser, margin := try(j, s.Beside(j, zero-s.theta[j])); margin < signMargin {
			other, open = otherSign{j, loser}, true
		}
	}
	return other, open
}

// Beside returns a start for scalar j on the side of its zero that has the sign
// of side: as near its prior mean as is clear of the zero.
func (s *Solver) Beside(j int, side float64) float64 {
	prior, zero, sign := s.Model.Scalars[j], s.Symmetry.Gain[j], math.Copysign(1, side)
	return zero + sign*max(sign*(prior.Mean-zero), zeroClearance*prior.SD)
}

// SiteEnergy returns the energy of the scalars theta if the pixels were
// independent. It is cheap, and rough, and overwrites At.
func (s *Solver) SiteEnergy(theta []float64) float64 { return s.fitSites(theta, nil) }

// Start sets At to a start at the scalars theta. Each site acts as a measurement
// of its fields with the precision of its curvature.
func (s *Solver) Start(theta []float64) { s.startFrom(theta, nil) }

// startFrom is Start with each site in the basin of the given fields.
func (s *Solver) startFrom(theta, fields []float64) {
	q := s.At
	clear(q.Flat)
	s.forget()
	s.fitSites(theta, fields)
	for f, precision := range s.precisions {
		pair := pixelwise.Pair(f, f)
		for i, curvature := range s.terms.LocalLocal[pair] {
			q.Lambda[pair][i] = siteFloor * precision
			if f >= s.own {
				q.Lambda[pair][i] /= float64(s.Model.Pixels())
			}
			if curvature > 0 && !math.IsInf(curvature, 1) {
				q.Lambda[pair][i] += curvature
			}
		}
	}
	s.measureContrast()
	for !s.Factorise() {
		// A positive Λ fails only by rounding, so a smaller one will do.
		for _, plane := range q.Lambda {
			dense.Scale(plane, 1e-3, plane)
		}
	}
	if s.form.Directions > 0 {
		s.siteSpread()
	}

	mean, dual := s.column(q.Value, 0), s.column(q.Dual, 0)
	pixelwise.AddProduct(dual, 1, q.Lambda, mean, s.scratch)
	s.C.Solve(append(s.outputs[:0], mean), append(s.inputs[:0], dual))
	pixelwise.AddProduct(dual, -1, q.Lambda, mean, s.scratch)
	for c := range s.form.Directions {
		s.spread(q, c, 1e-3)
	}
	for c := range s.form.Directions {
		s.sizeDirection(c)
	}
	s.forget()
}

// siteSpread sets root and the columns to the Laplace approximation of the sites'
// Hessian, with Λ for its local block.
func (s *Solver) siteSpread() {
	n, h := s.Model.Pixels(), s.schur
	s.outputs, s.inputs = s.outputs[:0], s.inputs[:0]
	for r, j := range s.free {
		sys := &s.systems[1+r]
		for f, plane := range s.siteTerms.GlobalLocal[j] {
			copy(sys.R[f*n:], plane)
		}
		s.outputs, s.inputs = append(s.outputs, s.column(sys.X, 0)), append(s.inputs, s.column(sys.R, 0))
	}
	s.C.Solve(s.outputs, s.inputs)
	clear(h.matrix)
	for k, e := range s.entries {
		h.floor[k] = s.priorCurvature(entry{scalar: e.scalar})
		h.matrix[k*h.n+k] = h.floor[k]
	}
	for r, j := range s.free {
		x, dual := s.outputs[r], s.column(s.systems[1+r].xDual, 0)
		copy(dual, s.inputs[r])
		pixelwise.AddProduct(dual, -1, s.At.Lambda, x, s.scratch)
		for c, other := range s.free {
			h.matrix[r*h.n+c] += s.siteTerms.GlobalGlobal[pixelwise.Pair(j, other)] - dense.Dot(x, s.inputs[c])
		}
	}
	if p := len(s.free); !h.invert() || !h.root(s.root, p) {
		s.forget()
		clear(s.root)
		for r, j := range s.free {
			s.root[r*p+r] = s.Model.Scalars[j].SD
		}
	}
}

// sizeDirection gives direction c the length, of those that halve the Laplace
// approximation's, with the least G.
func (s *Solver) sizeDirection(c int) {
	p := len(s.free)
	size := min(1, s.Model.Scalars[s.free[c]].SD/s.root[c*p+c])
	size, _ = generic.Rescale(2*size, math.Inf(1), 0.5, maxHalvings, func(size float64) float64 {
		s.spread(s.At, c, size)
		return s.Evaluate(pixelwise.Value)
	})
	s.spread(s.At, c, size)
}

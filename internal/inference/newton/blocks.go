package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// Precise data make each pixel's block of Λ nearly singular, and it turns as the
// mean moves along a curved ridge. A linear mix of such blocks is far from
// singular, or indefinite. So with several fields the mixer works on the factors of
// Λ = LDLᵀ, in which that motion is nearly straight.

// pivot stands in for an entry d of D as a divisor: it is positive, and close to d
// wherever the data outweigh the prior.
func (s *Solver) pivot(f int, d float64) float64 {
	floor := 1 / s.Model.Prior.Variance(f)
	return math.Sqrt(d*d + floor*floor)
}

// factorBlocks replaces the blocks, whose planes lie end to end, by D and L.
func (s *Solver) factorBlocks(blocks []float64) {
	n, fields := s.Model.Pixels(), len(s.Model.Fields)
	for f := range fields - 1 {
		for i := range n {
			d := s.pivot(f, blocks[pixelwise.Pair(f, f)*n+i])
			for g := f + 1; g < fields; g++ {
				blocks[pixelwise.Pair(g, f)*n+i] /= d
				for k := f + 1; k <= g; k++ {
					blocks[pixelwise.Pair(g, k)*n+i] -= d * blocks[pixelwise.Pair(g, f)*n+i] * blocks[pixelwise.Pair(k, f)*n+i]
				}
			}
		}
	}
}

// expandBlocks is the inverse of factorBlocks.
func (s *Solver) expandBlocks(blocks []float64) {
	n, fields := s.Model.Pixels(), len(s.Model.Fields)
	for f := fields - 2; f >= 0; f-- {
		for i := range n {
			d := s.pivot(f, blocks[pixelwise.Pair(f, f)*n+i])
			for g := fields - 1; g > f; g-- {
				for k := f + 1; k <= g; k++ {
					blocks[pixelwise.Pair(g, k)*n+i] += d * blocks[pixelwise.Pair(g, f)*n+i] * blocks[pixelwise.Pair(k, f)*n+i]
				}
				blocks[pixelwise.Pair(g, f)*n+i] *= d
			}
		}
	}
}

// residualOfFactors turns the mixer's residual into that of the factors of lambda, which
// it replaces by them. The weights make its norm about that of the Fisher metric, tr(δΓδΓ).
func (s *Solver) residualOfFactors(lambda []float64) {
	n, fields, mixer := s.Model.Pixels(), len(s.Model.Fields), s.mixer
	if fields == 1 {
		return
	}
	for k, x := range lambda {
		mixer.residual[k] += x
	}
	s.factorBlocks(mixer.residual)
	s.factorBlocks(lambda)
	for k, x := range lambda {
		mixer.residual[k] -= x
	}
	// The diagonal weights are the variances of each field given the later ones.
	w := mixer.weight
	copy(w, s.At.Blocks)
	for i := range n {
		for f := fields - 1; f >= 0; f-- {
			v := max(w[pixelwise.Pair(f, f)*n+i], float.Epsilon*s.At.Gamma[pixelwise.Pair(f, f)][i], math.SmallestNonzeroFloat64)
			w[pixelwise.Pair(f, f)*n+i] = v
			for g := range f {
				for k := range g + 1 {
					w[pixelwise.Pair(g, k)*n+i] -= w[pixelwise.Pair(f, g)*n+i] * w[pixelwise.Pair(f, k)*n+i] / v
				}
			}
			for g := f + 1; g < fields; g++ {
				w[pixelwise.Pair(g, f)*n+i] = s.pivot(f, lambda[pixelwise.Pair(f, f)*n+i]) * math.Sqrt(2*v*w[pixelwise.Pair(g, g)*n+i])
			}
		}
	}
}

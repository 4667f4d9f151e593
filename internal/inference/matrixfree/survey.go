package matrixfree

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A survey gives variances without any solve, by a rule: each pixel is taken to lie in a stationary
// problem with the weight of its neighbourhood. That holds where the weight varies slowly.
type survey struct {
	*blurred
	// slope is φ′.
	slope []float64
	table *stationary
	// own is the weight φ′·RᵀWRφ′ over the gain, and near its mean over a neighbourhood.
	own, near []float64
	// kernel is the transform of that neighbourhood.
	kernel, work []float64
	typical      float64
}

// maxDoubt is where the rule's sds come to be off by 2% rms.
const maxDoubt = 0.06

// byRule returns the sds of a uniform model, if the rule can be trusted with it. It overwrites spare, which is as long as the torus.
func (b *blurred) byRule(p *tangent, spare []float64) (found pixelSDs, ok bool) {
	s := b.survey(p)
	found = pixelSDs{field: s.vector()}
	s.sharpen(found.field, spare)
	for i, w := range s.near {
		found.field[i] = math.Sqrt(s.table.at(w * found.field[i]).variance)
	}
	doubt := s.widen(found.field, spare)
	found.relative = s.own
	for i, w := range s.near {
		answer := s.table.at(w)
		found.relative[i], found.logDet = math.Sqrt(answer.blurred/s.gain), found.logDet+answer.logDet
	}
	return found, doubt < maxDoubt
}

func (b *blurred) survey(p *tangent) *survey {
	s := &survey{blurred: b, slope: p.slope, table: newStationary(b.Power, b.signal), own: b.vector(), near: b.vector(), kernel: b.vector(), work: b.vector()}
	b.apply(s.near, s.slope)
	dense.Mul(s.near, s.near, p.weight)
	b.adjoint(s.own, s.near)
	dense.Mul(s.own, s.own, s.slope)
	dense.Scale(s.own, 1/b.gain, s.own)
	s.table.cover(math.Exp(maxSharpening) * floats.Max(s.own))

	// A change of the weight at j changes γ at i by −(DRᵀ)ᵢⱼ² times as much.
	root := 0.0
	for _, w := range s.own {
		root += math.Sqrt(max(w, 0)) / float64(len(s.own))
	}
	s.typical = root * root
	for k, q := range b.signal {
		s.kernel[k] = math.Sqrt(q*b.Power[k]) / (1 + s.typical*q)
	}
	b.Torus.Hartley(s.kernel, s.kernel)
	dense.Mul(s.kernel, s.kernel, s.kernel)
	b.Torus.Hartley(s.kernel, s.kernel)
	dense.Scale(s.kernel, 1/s.kernel[0], s.kernel)
	s.average(s.near, s.own)
	return s
}

// average sets dst to the mean of x over each pixel's neighbourhood.
func (s *survey) average(dst, x []float64) { s.filter(dst, x, s.kernel) }

func (s *survey) filter(dst, x, kernel []float64) {
	s.Torus.Hartley(dst, x)
	dense.Mul(dst, dst, kernel)
	s.Torus.Hartley(dst, dst)
}

// widen corrects the sds of a for weights that vary within a neighbourhood. A variance is
// convex in them, so averaging weights makes it too small, and averaging variances too large.
// It returns the doubt, the rms difference of those two in ln sd, and overwrites work.
func (s *survey) widen(sds, work []float64) (doubt float64) {
	// Against the whole matrix, the best share of the latter lay from 0.7 to 0.9.
	const share = 0.8
	for i, w := range s.own {
		work[i] = s.table.at(w).variance
	}
	s.average(work, work)
	sum := 0.0
	for i, w := range s.near {
		variance := s.table.at(w).variance
		change := (work[i] - variance) / (work[i] + variance)
		sum, sds[i] = sum+change*change, sds[i]*(1+share*change)
	}
	return math.Sqrt(sum / float64(len(work)))
}

// The most that sharpen changes a weight, as its logarithm.
const maxSharpening = 2

// sharpen fills dst with a factor on the weight near each pixel, for the detail in φ′
// that the blur hides. A change of ln φ′ at j changes γ at i by −2 Dᵢⱼ(D RᵀwR)ᵢⱼ times as
// much, which reaches less far than the neighbourhood does. Spare is as long as the torus.
func (s *survey) sharpen(dst, spare []float64) {
	for k, q := range s.signal {
		s.work[k], spare[k] = s.Power[k]/(1+s.typical*q), q/(1+s.typical*q)
	}
	s.Torus.Hartley(s.work, s.work)
	s.Torus.Hartley(spare, spare)
	dense.Mul(spare, spare, s.work)
	s.Torus.Hartley(spare, spare)
	scale := 2 / spare[0]
	for k, q := range s.signal {
		// The weight has φ′ twice: once as it is, and once blurred both ways.
		spare[k] = scale*spare[k] - s.kernel[k]*(1+q/(s.gain*s.Power[k]+math.SmallestNonzeroFloat64))
	}
	for i, slope := range s.slope {
		dst[i] = math.Abs(slope)
	}
	dense.Log(dst, dst)
	s.filter(dst, dst, spare)
	for i, v := range dst {
		dst[i] = min(max(v, -maxSharpening), maxSharpening)
	}
	dense.Exp(dst, dst)
}

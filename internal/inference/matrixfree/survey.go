package matrixfree

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A survey holds the model's stages at one point, pixel by pixel.
type survey struct {
	*rule
	a, t []float64
	// slope is φ′, and blurred Rφ′.
	slope, blurred []float64
	// own is the weight φ′·RᵀWRφ′ over the gain, and near its mean over a neighbourhood.
	own, near []float64
	// kernel is the transform of that neighbourhood.
	kernel, work []float64
	typical      float64
}

func (r *rule) vector() []float64 { return make([]float64, r.pixels.Size()) }

func (r *rule) survey(z []float64) *survey {
	s := &survey{rule: r, a: r.vector(), t: r.vector(), slope: r.vector(), blurred: r.vector(), own: r.vector(), near: r.vector()}
	s.kernel, s.work = make([]float64, r.torus.Size()), make([]float64, r.torus.Size())
	r.root.Apply(s.a, z[r.scalars:])
	r.stages.Inner(s.own, s.a)
	r.apply(s.t, s.own)
	step := 1e-6 * math.Sqrt(dense.Sum(r.power)/float64(len(r.power)))
	dense.Affine(s.near, 1, s.a, step)
	r.stages.Inner(s.slope, s.near)
	dense.Sub(s.slope, s.slope, s.own)
	dense.Scale(s.slope, 1/step, s.slope)
	r.apply(s.blurred, s.slope)
	r.stages.Outer(s.own, s.near, s.t)
	dense.Mul(s.near, s.near, s.blurred)
	r.adjoint(s.own, s.near)
	dense.Mul(s.own, s.own, s.slope)
	dense.Scale(s.own, 1/r.gain, s.own)
	r.table.cover(math.Exp(maxSharpening) * floats.Max(s.own))

	// A change of the weight at j changes γ at i by −(DRᵀ)ᵢⱼ² times as much.
	root := 0.0
	for _, w := range s.own {
		root += math.Sqrt(max(w, 0)) / float64(len(s.own))
	}
	s.typical = root * root
	for k, q := range r.signal {
		s.kernel[k] = math.Sqrt(q*r.power[k]) / (1 + s.typical*q)
	}
	r.torus.Hartley(s.kernel, s.kernel)
	dense.Mul(s.kernel, s.kernel, s.kernel)
	r.torus.Hartley(s.kernel, s.kernel)
	dense.Scale(s.kernel, 1/s.kernel[0], s.kernel)
	s.average(s.near, s.own)
	return s
}

// average sets dst to the mean of x over each pixel's neighbourhood, with 0 off the grid.
func (s *survey) average(dst, x []float64) { s.filter(dst, x, s.kernel) }

func (s *survey) filter(dst, x, kernel []float64) {
	s.torus.Embed(s.work, x, s.pixels)
	s.torus.Hartley(s.work, s.work)
	dense.Mul(s.work, s.work, kernel)
	s.torus.Hartley(s.work, s.work)
	s.torus.Crop(dst, s.work, s.pixels)
}

func (s *survey) logDet() (sum float64) {
	for _, w := range s.near {
		sum += s.table.at(w).logDet
	}
	return sum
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

// spreads returns the sds of a and of t. It overwrites spare, which is as long as the torus.
func (s *survey) spreads(spare []float64) (ofA, ofT []float64) {
	ofA, ofT = s.vector(), s.vector()
	s.sharpen(ofA, spare)
	for i, w := range s.near {
		ofA[i] = math.Sqrt(s.table.at(w * ofA[i]).variance)
		ofT[i] = math.Abs(s.blurred[i]) * math.Sqrt(s.table.at(w).blurred/s.gain)
	}
	return ofA, ofT
}

// The most that sharpen changes a weight, as its logarithm.
const maxSharpening = 2

// sharpen fills dst with a factor on the weight near each pixel, for the detail in φ′
// that the blur hides. A change of ln φ′ at j changes γ at i by −2 Dᵢⱼ(D RᵀwR)ᵢⱼ times as
// much, which reaches less far than the neighbourhood does. Spare is as long as the torus.
func (s *survey) sharpen(dst, spare []float64) {
	clear(dst)
	if s.monotone() {
		for k, q := range s.signal {
			s.work[k], spare[k] = s.power[k]/(1+s.typical*q), q/(1+s.typical*q)
		}
		s.torus.Hartley(s.work, s.work)
		s.torus.Hartley(spare, spare)
		dense.Mul(spare, spare, s.work)
		s.torus.Hartley(spare, spare)
		scale := 2 / spare[0]
		for k, q := range s.signal {
			// The weight has φ′ twice: once as it is, and once blurred both ways.
			spare[k] = scale*spare[k] - s.kernel[k]*(1+q/(s.gain*s.power[k]+math.SmallestNonzeroFloat64))
		}
		for i, slope := range s.slope {
			dst[i] = math.Log(math.Abs(slope))
		}
		s.filter(dst, dst, spare)
	}
	for i, v := range dst {
		dst[i] = min(max(v, -maxSharpening), maxSharpening)
	}
	dense.Exp(dst, dst)
}

// monotone reports that φ′ has one sign at all pixels.
func (s *survey) monotone() bool { return floats.Min(s.slope) > 0 || floats.Max(s.slope) < 0 }

// source returns s, and fills in R⟨φ − φ(a)⟩, the bend of t. With h the misfit of t, s is
//
//	φ′Rᵀ(h″ bend + ½ h‴ Var t) + ½ φ‴γ Rᵀh′ + φ″ℓ/φ′,
//
// where ℓ is the leverage of a pixel. The middle term has mean zero, and is left out.
// The survey's weights are used up, and total is overwritten.
func (s *survey) source(bend, total, sdA, sdT []float64) []float64 {
	point, weights := s.kernel[:len(s.a)], s.work[:len(s.a)]
	second := func(dst []float64, at func(dst []float64, step float64)) {
		clear(dst)
		for _, c := range [][2]float64{{nudge, 1}, {-nudge, 1}, {0, -2}} {
			at(s.blurred, c[0])
			dense.Axpy(dst, c[1]/(2*nudge*nudge), s.blurred)
		}
	}
	second(total, func(dst []float64, step float64) {
		dense.AddScaled(point, s.a, step, sdA)
		s.stages.Inner(dst, point)
	})
	s.apply(bend, total)
	for i, w := range s.near {
		total[i] *= 2 / (sdA[i] * sdA[i]) * s.own[i] * s.table.at(w).blurred
		if total[i] != 0 {
			total[i] /= s.slope[i]
		}
	}
	second(s.own, func(dst []float64, step float64) {
		dense.AddScaled(point, s.t, step, sdT)
		dense.Axpy(point, step*step, bend)
		s.stages.Outer(dst, weights, point)
	})
	s.adjoint(s.near, s.own)
	dense.MulAdd(total, s.near, s.slope, total)
	s.root.Adjoint(s.kernel, total)
	return s.kernel
}

package matrixfree

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/models"
)

// A rule gives variances without any solve, for one field a that reaches the data as
// t = Rφ(a) through a blur R. Each pixel is taken to lie in a stationary problem with
// the weight of its neighbourhood. That holds where the weight varies slowly.
type rule struct {
	stages instrument.Staged
	blur   models.Linear
	root   *prior.Map
	pixels fft.Shape
	torus  *fft.Plan
	// signal is the prior's power times the gain, for each mode, and gain that of the mean.
	power, signal []float64
	gain          float64
	table         *stationary
	// scalars counts the numbers in z before the field's.
	scalars        int
	periodic, gaps bool
}

// newRule returns nil for a target of another form.
func newRule(target models.Target, dim int) *rule {
	stages, ok := target.(instrument.Staged)
	if !ok {
		return nil
	}
	root, operator, ok := stages.Stages()
	convolution, blurs := operator.(*instrument.Convolution)
	if !ok || operator != nil && !blurs {
		return nil
	}
	r := &rule{stages: stages, blur: operator, pixels: root.Lattice().Shape(), gain: 1, scalars: dim - root.Dim(), periodic: root.Periodic()}
	if r.torus, r.power = root.Power(); r.torus == nil {
		return nil
	}
	if r.signal = r.power; blurs {
		r.signal = convolution.Gain(r.torus)
		if r.gain = r.signal[0]; r.gain < 0.99*floats.Max(r.signal) {
			return nil
		}
		dense.Mul(r.signal, r.signal, r.power)
	}
	if !(r.signal[0] > 0) {
		return nil
	}
	r.root, r.table = root.NewMap(), newStationary(r.power, r.signal)
	return r
}

// uniform reports that only the weights keep the problem from being stationary.
func (r *rule) uniform() bool { return r != nil && r.periodic && !r.gaps && r.scalars == 0 }

// precondition returns the stationary problem at the mean weight, which the constant mode shows.
func (r *rule) precondition(m *metric, old *preconditioner) *preconditioner {
	clear(m.cg.P)
	m.cg.P[0] = 1
	m.target.Push(m.rows, m.cg.P)
	weight := dense.Dot(m.rows, m.rows) / r.signal[0]
	if old == nil {
		old = &preconditioner{variances: make([]float64, len(r.signal))}
	}
	for k, q := range r.signal {
		old.variances[k] = 1 / (1 + weight*q)
	}
	return newDiagonal(old.variances)
}

// apply sets dst = Rx, and adjoint dst = Rᵀy.
func (r *rule) apply(dst, x []float64) {
	if copy(dst, x); r.blur != nil {
		r.blur.Apply(dst, x)
	}
}

func (r *rule) adjoint(dst, y []float64) {
	if copy(dst, y); r.blur != nil {
		r.blur.Adjoint(dst, y)
	}
}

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
	r.table.cover(floats.Max(s.own))

	// A change of the weight at j changes γ at i by −(DRᵀ)ᵢⱼ² times as much.
	typical := 0.0
	for _, w := range s.own {
		typical += math.Sqrt(max(w, 0)) / float64(len(s.own))
	}
	for k, q := range r.signal {
		s.kernel[k] = math.Sqrt(q*r.power[k]) / (1 + typical*typical*q)
	}
	r.torus.Hartley(s.kernel, s.kernel)
	dense.Mul(s.kernel, s.kernel, s.kernel)
	r.torus.Hartley(s.kernel, s.kernel)
	dense.Scale(s.kernel, 1/s.kernel[0], s.kernel)
	s.average(s.near, s.own)
	return s
}

// average sets dst to the mean of x over each pixel's neighbourhood, with 0 off the grid.
func (s *survey) average(dst, x []float64) {
	s.torus.Embed(s.work, x, s.pixels)
	s.torus.Hartley(s.work, s.work)
	dense.Mul(s.work, s.work, s.kernel)
	s.torus.Hartley(s.work, s.work)
	s.torus.Crop(dst, s.work, s.pixels)
}

func (s *survey) logDet() (sum float64) {
	for _, w := range s.near {
		sum += s.table.at(w).logDet
	}
	return sum
}

// doubt measures how fast the weights vary: it is the rms change of ln sd if variances
// are averaged over a neighbourhood, and not weights. It overwrites work.
func (s *survey) doubt(work []float64) float64 {
	for i, w := range s.own {
		work[i] = s.table.at(w).variance
	}
	s.average(work, work)
	sum := 0.0
	for i, w := range s.near {
		variance := s.table.at(w).variance
		change := (work[i] - variance) / (work[i] + variance)
		sum += change * change
	}
	return math.Sqrt(sum / float64(len(work)))
}

// spreads returns the sds of a and of t.
func (s *survey) spreads() (ofA, ofT []float64) {
	ofA, ofT = s.vector(), s.vector()
	for i, w := range s.near {
		answer := s.table.at(w)
		ofA[i], ofT[i] = math.Sqrt(answer.variance), math.Abs(s.blurred[i])*math.Sqrt(answer.blurred/s.gain)
	}
	return ofA, ofT
}

// source returns s, and R⟨φ − φ(a)⟩, the bend of t. With h the misfit of t, it is
//
//	φ′Rᵀ(h″ bend + ½ h‴ Var t) + ½ φ‴γ Rᵀh′ + φ″ℓ/φ′,
//
// where ℓ is the leverage of a pixel. The middle term has mean zero, and is left out.
// The survey's weights are used up.
func (s *survey) source(sdA, sdT []float64) (source, bend []float64) {
	bend, total, point, weights := s.vector(), s.vector(), s.kernel[:len(s.a)], s.work[:len(s.a)]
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
		if total[i] *= 2 / (sdA[i] * sdA[i]) * s.own[i] * s.table.at(w).blurred; total[i] != 0 {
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
	return s.kernel, bend
}

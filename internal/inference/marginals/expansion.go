// Package marginals corrects the width and the shape of each marginal of a Gibbs
// fit, and mixes such fits. docs/gibbs-plus.md gives the formulas.
package marginals

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// differenceStep is the step of a central difference, in standard deviations or as
// a share of a variance. Its relative error is about 1e-4.
const differenceStep = 0.01

// A pair is two planes f ≥ g. Their entry counts so many times in a symmetric block.
type pair struct {
	f, g, index int
	count       float64
}

// A frame says which planes of a Gaussian vary. The others hold fixed scalars.
type frame struct {
	n     int
	live  []int
	pairs []pair
}

func newFrame(q *pixelwise.Gaussian) frame {
	fr := frame{n: len(q.Local[0])}
	for f := range q.Local {
		if dense.Sum(q.Gamma[pixelwise.Pair(f, f)]) > 0 {
			fr.live = append(fr.live, f)
			for _, g := range fr.live[:len(fr.live)-1] {
				fr.pairs = append(fr.pairs, pair{f, g, pixelwise.Pair(f, g), 2})
			}
			fr.pairs = append(fr.pairs, pair{f, f, pixelwise.Pair(f, f), 1})
		}
	}
	return fr
}

// plane returns part k of a vector that holds planes end to end.
func (fr *frame) plane(x []float64, k int) []float64 { return x[k*fr.n:][:fr.n] }

// condition sets dst to q without its spread along b, and moved by z·b.
func (fr *frame) condition(dst, q *pixelwise.Gaussian, b []float64, z float64) {
	// A trace of the spread is left, so that rounding makes no variance negative.
	const most = 1 - 1e-7
	fr.shift(dst, q, b, z)
	for _, p := range fr.pairs {
		gamma := dst.Gamma[p.index]
		dense.Mul(gamma, fr.plane(b, p.f), fr.plane(b, p.g))
		dense.AddScaled(gamma, q.Gamma[p.index], -most, gamma)
	}
	for _, f := range fr.live {
		gamma := dst.Gamma[pixelwise.Pair(f, f)]
		for i, v := range gamma {
			if v < 0 {
				gamma[i] = 0
			}
		}
	}
}

func (fr *frame) shift(dst, q *pixelwise.Gaussian, b []float64, z float64) {
	dense.AddScaled(dst.Value, q.Value, z, b)
}

// An expansion holds the derivatives of each pixel's ⟨h⟩ about a Gibbs fit. A set of
// symmetric blocks is a vector with one plane for each pair.
type expansion struct {
	frame
	q      *pixelwise.Gaussian
	kernel pixelwise.Kernel
	// first and second are ⟨h′⟩ and ⟨h″⟩, and sd is √γ.
	first, second, sd []float64
	// third[k] is the derivative of ⟨h″⟩ by live plane k, and fourth[k] that by the
	// covariance of pair k, which is ½⟨h⁗⟩.
	third, fourth [][]float64
	// linear says that h is quadratic, so that the fit is exact.
	linear bool

	trial   *pixelwise.Gaussian
	terms   *pixelwise.Terms
	scratch []float64
}

// expand takes ⟨h‴⟩ and ⟨h⁗⟩ from differences of the kernel's closed form of ⟨h″⟩.
func expand(m *pixelwise.Model, kernel pixelwise.Kernel, q *pixelwise.Gaussian) *expansion {
	e := &expansion{frame: newFrame(q), q: q, kernel: kernel, trial: m.NewGaussian(0), linear: true}
	n, blocks := e.n, len(e.pairs)*e.n
	e.terms, e.scratch, e.sd = pixelwise.NewTerms(len(q.Global), len(q.Local), n), make([]float64, n), make([]float64, len(q.Value))
	copy(e.trial.Flat, q.Flat)
	e.second = e.curvature(make([]float64, blocks))
	for f, plane := range e.terms.Local {
		e.first = append(e.first, plane...)
		for i, gamma := range q.Gamma[pixelwise.Pair(f, f)] {
			e.sd[f*n+i] = math.Sqrt(max(0, gamma))
		}
	}

	// Beside the rounding error of a difference, this is a skewness of no account.
	const negligible = 1e-7
	for _, f := range e.live {
		third := e.difference(e.trial.Local[f], q.Local[f], e.plane(e.sd, f), -1)
		for k, p := range e.pairs {
			for i, t := range e.plane(third, k) {
				e.linear = e.linear && math.Abs(t)*e.sd[f*n+i]*e.sd[p.f*n+i]*e.sd[p.g*n+i] < negligible
			}
		}
		e.third = append(e.third, third)
	}
	if e.linear {
		return e
	}
	// A block may be all but singular, so the steps only add to it: first the
	// variances, then each covariance together with its two variances.
	e.fourth = make([][]float64, len(e.pairs))
	own := map[int][]float64{}
	for k, p := range e.pairs {
		if p.f == p.g {
			e.fourth[k] = e.difference(e.trial.Gamma[p.index], q.Gamma[p.index], q.Gamma[p.index], 0)
			own[p.f] = e.fourth[k]
		}
	}
	for k, p := range e.pairs {
		if p.f != p.g {
			e.fourth[k] = e.crossDifference(p, own[p.f], own[p.g])
		}
	}
	return e
}

// curvature sets dst to ⟨h″⟩ at the trial, and returns it.
func (e *expansion) curvature(dst []float64) []float64 {
	e.kernel.Eval(e.terms, &e.trial.State, pixelwise.Hessian)
	for k, p := range e.pairs {
		copy(e.plane(dst, k), e.terms.LocalLocal[p.index])
	}
	return dst
}

// difference returns the slope of ⟨h″⟩ as a plane of the trial moves from so many
// steps before its origin to one step after it.
func (e *expansion) difference(plane, origin, scale []float64, from float64) []float64 {
	dense.AddScaled(plane, origin, differenceStep, scale)
	slope, before := e.curvature(make([]float64, len(e.second))), e.second
	if from != 0 {
		dense.AddScaled(plane, origin, from*differenceStep, scale)
		before = e.curvature(make([]float64, len(e.second)))
	}
	copy(plane, origin)
	for k := range slope {
		if slope[k] -= before[k]; scale[k%e.n] > 0 {
			slope[k] /= (1 - from) * differenceStep * scale[k%e.n]
		}
	}
	return slope
}

// crossDifference returns the derivative of ⟨h″⟩ by the covariance of two planes,
// given those by their variances.
func (e *expansion) crossDifference(p pair, byF, byG []float64) []float64 {
	ff, gg, q := pixelwise.Pair(p.f, p.f), pixelwise.Pair(p.g, p.g), e.q
	dense.Scale(e.trial.Gamma[ff], 1+differenceStep, q.Gamma[ff])
	dense.Scale(e.trial.Gamma[gg], 1+differenceStep, q.Gamma[gg])
	dense.Mul(e.scratch, e.plane(e.sd, p.f), e.plane(e.sd, p.g))
	slope := e.difference(e.trial.Gamma[p.index], q.Gamma[p.index], e.scratch, 0)
	copy(e.trial.Blocks, q.Blocks)
	for k := range slope {
		if i := k % e.n; e.scratch[i] > 0 {
			slope[k] -= (byF[k]*q.Gamma[ff][i] + byG[k]*q.Gamma[gg][i]) / e.scratch[i]
		}
	}
	return slope
}

// outer sets blocks to the symmetric part of xyᵀ in each pixel.
func (e *expansion) outer(blocks, x, y []float64) {
	for k, p := range e.pairs {
		dst := e.plane(blocks, k)
		if dense.Mul(dst, e.plane(x, p.f), e.plane(y, p.g)); p.f != p.g {
			dense.MulAdd(dst, e.plane(x, p.g), e.plane(y, p.f), dst)
			dense.Scale(dst, 0.5, dst)
		}
	}
}

// contract returns the trace of the product of two sets of blocks.
func (e *expansion) contract(a, b []float64) (sum float64) {
	for k, p := range e.pairs {
		sum += p.count * dense.Dot(e.plane(a, k), e.plane(b, k))
	}
	return sum
}

// byMean sets blocks to T·b: the change of ⟨h″⟩ as the mean moves by b.
func (e *expansion) byMean(blocks, b []float64) {
	clear(blocks)
	for l, f := range e.live {
		for k := range e.pairs {
			dense.MulAdd(e.plane(blocks, k), e.plane(e.third[l], k), e.plane(b, f), e.plane(blocks, k))
		}
	}
}

// force sets dst to T:blocks, twice the change of ⟨h′⟩ as the covariance moves by them.
func (e *expansion) force(dst, blocks []float64) {
	clear(dst)
	for l, f := range e.live {
		for k, p := range e.pairs {
			dense.Mul(e.scratch, e.plane(e.third[l], k), e.plane(blocks, k))
			dense.Axpy(e.plane(dst, f), p.count, e.scratch)
		}
	}
}

// quartic returns ½⟨h⁗⟩ contracted twice with the blocks.
func (e *expansion) quartic(blocks []float64) (sum float64) {
	for l := range e.pairs {
		for k, p := range e.pairs {
			dense.Mul(e.scratch, e.plane(e.fourth[l], k), e.plane(blocks, l))
			sum += p.count * dense.Dot(e.scratch, e.plane(blocks, k))
		}
	}
	return sum
}

package marginals

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// cubic returns T·C³·T, given C and the matrix S.
func (e *expansion) cubic(full, square dense.Matrix) (sum float64) {
	delta := make([]float64, len(e.second))
	for l, f := range e.live {
		for i := range e.n {
			e.byMean(delta, full.Row(f*e.n+i))
			for k, p := range e.pairs {
				sum += p.count * e.third[l][k*e.n+i] * dense.Dot(square.Row(k*e.n+i), delta)
			}
		}
	}
	return sum
}

// localCubic returns the terms of T·C³·T that localGap stands for.
func (e *expansion) localCubic() (sum float64) {
	for i := 0; i < e.n && len(e.live) == 1; i++ {
		sd := e.plane(e.sd, e.live[0])[i]
		skew := e.third[0][i] * sd * sd * sd
		sum += skew * skew
	}
	return sum
}

// localGap returns Σ ln⟨exp(−V)⟩ over the pixels, where V is what h has beyond its mean
// parabola. That is the whole gap if the pixels are independent.
func (e *expansion) localGap() (sum float64) {
	if len(e.live) != 1 {
		return 0
	}
	const reach, step = 7, 0.5
	copy(e.trial.Flat, e.q.Flat)
	e.kernel.Eval(e.terms, &e.trial.State, pixelwise.Value)
	planes := pixelwise.Planes(2, e.n)
	mean, total := planes[0], planes[1]
	copy(mean, e.terms.Pixel)
	e.condition(e.trial, e.q, e.sd, 0)
	first, sd := e.plane(e.first, e.live[0]), e.plane(e.sd, e.live[0])
	for z := -float64(reach); z <= reach; z += step {
		e.shift(e.trial, e.q, e.sd, z)
		e.kernel.Eval(e.terms, &e.trial.State, pixelwise.Value)
		for i, h := range e.terms.Pixel {
			if e.scratch[i] = mean[i] + sd[i]*(first[i]*z+e.second[i]*sd[i]*(z*z-1)/2) - h - z*z/2; !(e.scratch[i] > -300) {
				e.scratch[i] = -300
			}
		}
		dense.Exp(e.scratch, e.scratch)
		dense.Axpy(total, step/math.Sqrt(2*math.Pi), e.scratch)
	}
	for _, x := range total {
		sum += math.Log(x)
	}
	return sum
}

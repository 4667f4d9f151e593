package matrixfree

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

// smoothVariances takes noise out of the variances of quantities that have a number
// for each pixel of an even grid. Each half holds its share of the sum over the draws.
func (f *fitter) smoothVariances(halves [2][]float64, draws int) {
	description, offset := ability.Describe(f.model), 0
	shape := fft.Shape{1, 1, 1}
	copy(shape[3-len(description.Grid.Shape):], description.Grid.Shape)
	for _, q := range f.model.Layout() {
		if q.Size == shape.Size() && !q.Scalar && !q.Unreported && !description.OnRows[q.Name] && description.Labels[q.Name] == nil {
			smooth(halves[0][offset:][:q.Size], halves[1][offset:][:q.Size], shape, draws)
		}
		offset += q.Size
	}
}

// smooth blurs a + b, for as long as each half then predicts
// the other better. A pixel that would move by more than its noise can explain stays. The result
// replaces a, and b becomes zero.
func smooth(a, b []float64, shape fft.Shape, draws int) {
	if !(floats.Min(a) > 0 && floats.Min(b) > 0) {
		return
	}
	raw, best := make([]float64, len(a)), make([]float64, len(a))
	dense.Add(raw, a, b)
	copy(best, raw)
	x, y, leastLoss := slices.Clone(a), slices.Clone(b), math.Inf(1)
	for pass := 0; 1<<(pass/2) < slices.Max(shape[:]); pass++ {
		loss := 0.0
		for i := range a {
			loss += a[i]/y[i] + b[i]/x[i] + math.Log(x[i]*y[i]) // of a χ² likelihood
		}
		if !(loss < leastLoss) {
			break
		}
		leastLoss = loss
		dense.Add(best, x, y)
		blur(x, shape, 1<<(pass/2))
		blur(y, shape, 1<<(pass/2))
	}
	slack := 1 + 3*math.Sqrt(2/float64(draws))
	for i, v := range best {
		if v*slack < raw[i] || v > raw[i]*slack {
			v = raw[i]
		}
		a[i], b[i] = v, 0
	}
}

// blur averages each pixel with those a gap away along each axis, in the ratio 1:2:1.
func blur(x []float64, shape fft.Shape, gap int) {
	stride, old := len(x), make([]float64, len(x))
	for _, n := range shape {
		stride /= n
		if n == 1 {
			continue
		}
		copy(old, x)
		for i := range x {
			k := i / stride % n
			x[i] = (old[i-min(gap, k)*stride] + 2*old[i] + old[i+min(gap, n-1-k)*stride]) / 4
		}
	}
}

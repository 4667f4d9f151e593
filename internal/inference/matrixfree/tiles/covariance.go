package tiles

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/system/memory"
)

// A covariance is that of two filtered versions of the field. It is even along each axis, so the
// lags up to half of the torus are enough.
type covariance struct {
	half   place
	values []float64
	// offsets holds, along each axis, the part of the index for each lag, with lag 0 at the origin.
	offsets [3][]int
	origin  place
}

// newCovariance returns that of the prior's power times the filters.
func newCovariance(torus *fft.Plan, power []float64, filters ...[]float64) *covariance {
	whole := memory.Fresh(len(power))
	dense.Scale(whole, 1/math.Sqrt(float64(len(power))), power)
	for _, filter := range filters {
		dense.Mul(whole, whole, filter)
	}
	torus.Hartley(whole, whole)
	half := fft.Shape{torus.Shape[0]/2 + 1, torus.Shape[1]/2 + 1, torus.Shape[2]/2 + 1}
	c := &covariance{half: half, values: make([]float64, half.Size())}
	torus.Crop(c.values, whole, half)
	for axis, n := range torus.Shape {
		c.origin[axis] = n + widestWindow
		for lag := -c.origin[axis]; lag <= c.origin[axis]; lag++ {
			var folded place
			folded[axis] = min(wrap(lag, n), wrap(-lag, n))
			c.offsets[axis] = append(c.offsets[axis], index(half, folded))
		}
	}
	return c
}

// fill sets dst to the covariances of one place with some others.
func (c *covariance) fill(dst []float64, p place, others []place) {
	for i := range others {
		q := &others[i]
		dst[i] = c.values[c.offsets[0][p[0]-q[0]+c.origin[0]]+c.offsets[1][p[1]-q[1]+c.origin[1]]+c.offsets[2][p[2]-q[2]+c.origin[2]]]
	}
}

func (c *covariance) matrix(rows, columns []place) dense.Matrix {
	m := dense.NewMatrix(len(rows), len(columns))
	for i, p := range rows {
		c.fill(m.Row(i), p, columns)
	}
	return m
}

// reach returns the longest lag along each axis at which the correlation matters.
func (c *covariance) reach() (lags place) {
	const negligible = 0.01
	for axis, n := range c.half {
		var lag place
		lag[axis] = n - 1
		for lag[axis] > 0 && math.Abs(c.values[index(c.half, lag)]) < negligible*c.values[0] {
			lag[axis]--
		}
		lags[axis] = lag[axis]
	}
	return lags
}

// spline returns a cubic B-spline at the pixels, for nodes a step apart. Together they sum to 1.
func spline(step int) []float64 {
	taps := []float64{float64(step)}
	for range 4 {
		wider := make([]float64, len(taps)+step-1)
		for shift := range step {
			dense.Axpy(wider[shift:][:len(taps)], 1/float64(step), taps)
		}
		taps = wider
	}
	return taps
}

// splines returns the product of those along each axis, over their support.
func splines(step place) (support []place, values []float64) {
	taps := [3][]float64{spline(step[0]), spline(step[1]), spline(step[2])}
	reach := place{len(taps[0]) / 2, len(taps[1]) / 2, len(taps[2]) / 2}
	support = around(reach).places()
	for _, p := range support {
		tap := plus(p, reach)
		values = append(values, taps[0][tap[0]]*taps[1][tap[1]]*taps[2][tap[2]])
	}
	return support, values
}

// ofSplines returns the mean covariance of a pixel with the splines there, if c is that with their weights.
func (c *covariance) ofSplines(step place) float64 {
	support, values := splines(step)
	return dense.Dot(c.matrix([]place{{}}, support).Data, values) / dense.Sum(values)
}

// splineFit returns the filter that gives the weights of the splines that fit a field best.
func splineFit(torus fft.Shape, step place) []float64 {
	var along [3][]float64
	for axis, n := range torus {
		h := float64(step[axis])
		transform := func(k float64) float64 {
			if math.Abs(math.Sin(k/2)) < 1e-9 {
				return 1
			}
			return math.Pow(math.Sin(h*k/2)/(h*math.Sin(k/2)), 4)
		}
		for mode := range n/2 + 1 {
			k, aliases := 2*math.Pi*float64(mode)/float64(n), 0.0
			for j := range step[axis] {
				alias := transform(k + 2*math.Pi*float64(j)/h)
				aliases += alias * alias
			}
			along[axis] = append(along[axis], transform(k)/aliases)
		}
	}
	return torus.Even(func(z, y, x int) float64 { return along[0][z] * along[1][y] * along[2][x] })
}

// evenBlur returns a filter that is even along each axis and sums to 1, with about the given gain.
func evenBlur(torus fft.Shape, gain []float64) []float64 {
	return torus.Even(func(z, y, x int) float64 {
		sum := 0.0
		for _, row := range [2]int{y, wrap(-y, torus[1])} {
			sum += gain[index(torus, place{z, row, x})] + gain[index(torus, place{z, row, wrap(-x, torus[2])})]
		}
		return math.Sqrt(sum / (4 * gain[0]))
	})
}

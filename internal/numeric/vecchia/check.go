package vecchia

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// Part returns about so many of the points, in rising order. A quarter are spread over all, and show
// long distances. The others lie in patches, and show short ones.
func Part(points []Point, rates Point, count, patches int) []int {
	n := len(points)
	spread := func(k int) int { return int(math.Mod(float64(k)*math.Phi, 1) * float64(n)) }
	var part []int
	for k := range min(n, count/4) {
		part = append(part, spread(k))
	}
	c, size := Covariance{Points: points, Rates: rates}, min(n, 3*count/4/patches)
	squares := make([]float64, n)
	for patch := range patches {
		var centre, p Point
		c.scale(&centre, int32(spread(patch+1)))
		// Whenever the list has doubled, its further half is dropped.
		near, bound := make([]int, 0, 2*size), math.Inf(1)
		for i := range points {
			c.scale(&p, int32(i))
			squares[i] = SquaredDistance(&p, &centre)
			if squares[i] < bound {
				near = append(near, i)
			}
			if len(near) == cap(near) || i == n-1 && len(near) > size {
				slices.SortFunc(near, func(a, b int) int { return cmp.Compare(squares[a], squares[b]) })
				near, bound = near[:size], squares[near[size-1]]
			}
		}
		part = append(part, near...)
	}
	slices.Sort(part)
	return slices.Compact(part)
}

// Discrepancy smooths data that are drawn from a covariance with noise, by a pattern of that shape, and by dense algebra. It returns how
// far the means differ, in standard deviations, and by what share the standard deviations do. Both are root
// mean squares, and NaN if either way fails. Its time is cubic in the number of points.
func Discrepancy(c Covariance, shape Shape) (means, sds float64) {
	n, field := len(c.Points), c
	field.Noise = nil
	all, precisions := make([]int32, n), make([]float64, n)
	for i := range all {
		all[i], precisions[i] = int32(i), 1/c.Noise[i]
	}
	exact := newLocal(c, n)
	factor, ok := newPattern(c, shape, 0).NewFactor(field)
	if !ok || !exact.factorize(&block{columns: all}, all) {
		return math.NaN(), math.NaN()
	}
	sparse := factor.NewConditional()
	if !sparse.Update(precisions) {
		return math.NaN(), math.NaN()
	}
	// The data are drawn by way of their weights, which are the data times the inverse of their covariance.
	weights, inverse := exact.vector, make([]float64, len(exact.vector))
	exact.factor.Color(weights, dense.Normal(weights, rand.New(rand.NewPCG(1, 1))))
	dense.Scale(weights, math.Sqrt(c.Variance), weights)
	exact.factor.InverseDiag(inverse)
	data, mean, variance := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range data {
		row := exact.matrix[i*len(weights):][:i+1]
		data[i] += dense.Dot(row, weights[:i+1])
		dense.Axpy(data[:i], weights[i], row[:i])
	}
	dense.Mul(mean, precisions, data)
	sparse.Solve(mean, mean)
	sparse.Variances(variance)
	for i, noise := range c.Noise {
		share := noise / c.Variance
		want := noise * (1 - share*inverse[i])
		means += math.Pow(mean[i]-data[i]+share*weights[i], 2) / want
		sds += math.Pow(math.Sqrt(variance[i]/want)-1, 2)
	}
	return math.Sqrt(means / float64(n)), math.Sqrt(sds / float64(n))
}

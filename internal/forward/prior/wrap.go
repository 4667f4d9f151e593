package prior

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// maxImages bounds the evaluations of a kernel that wrapping it may take, to
// about a second.
const maxImages = 5e7

// wrappedMatrix returns the covariance of a kernel on a periodic grid.
func wrappedMatrix(k kernel.Kernel, l grid.Lattice, variance float64) (matrix, error) {
	if err := checkWrap(k, l); err != nil {
		return nil, err
	}
	return newCirculant(func() table {
		lags := table{l.Rows, l.Cols, wrapped(k, l)}
		power := lags.cosineTransform(l.Rows, l.Cols)
		noise := 4 * epsilon * slices.Max(power.values)
		return power.apply(func(p float64) float64 {
			if p < noise {
				return 0
			}
			return p
		}).withMean(variance)
	}), nil
}

func checkWrap(k kernel.Kernel, l grid.Lattice) error {
	terms := 1.0
	for axis, n := range l.Shape() {
		terms *= (2*turns(k, n, l.Steps()[axis]) + 1) * float64(n/2+1)
	}
	// However short the kernel, a large grid has so many terms.
	if terms > max(maxImages, 4*float64(l.Size())) {
		return models.KeyErrorf("kernel.length", "is too long to wrap around %v; shorten it, or use boundary = %q", l, field.Open)
	}
	return nil
}

// wrapped returns the lags of the kernel on a periodic grid. Cutting it off halfway
// round would leave no covariance. The sum over all images of a pixel has the kernel's
// own, aliased, spectrum.
func wrapped(k kernel.Kernel, l grid.Lattice) []float64 {
	// images lists, for each axis and lag, the displacements within the kernel's reach.
	var images [3][][]float64
	for axis, n := range l.Shape() {
		step := l.Steps()[axis]
		most := turns(k, n, step)
		images[axis] = make([][]float64, n/2+1)
		for lag := range images[axis] {
			for i := -most; i <= most; i++ {
				if d := math.Abs(float64(lag)+i*float64(n)) * step; d <= k.Reach() {
					images[axis][lag] = append(images[axis][lag], d)
				}
			}
		}
	}
	return l.Shape().Even(func(layer, row, col int) float64 {
		var sum accumulator
		for _, z := range images[0][layer] {
			for _, y := range images[1][row] {
				for _, x := range images[2][col] {
					sum.add(k.At(grid.Lag{z, y, x}))
				}
			}
		}
		return sum.total()
	})
}

// turns returns how often the kernel reaches around an axis of n pixels.
func turns(k kernel.Kernel, n int, step float64) float64 {
	if n == 1 {
		return 0
	}
	return math.Ceil(k.Reach() / (float64(n) * step))
}

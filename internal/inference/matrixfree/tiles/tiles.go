package tiles

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/models"
)

// A Field is a prior on a grid, and the blur through which it is seen.
type Field struct {
	Shape    fft.Shape
	Periodic bool
	// The grid is the first corner of the Torus, whose modes have that Power.
	Torus *fft.Plan
	Power []float64
	// Blur is a convolution on the grid, or nil. Gain is its factor on the power of each mode, and not 0 for the first.
	Blur models.Linear
	Gain []float64
}

// Variances are those under the posterior, pixel by pixel.
type Variances struct {
	// Field is that of a, and Blurred that of t/RE, which is a weighted mean of a.
	Field, Blurred []float64
	// LogDet is ln det(I + A E RᵀWR E).
	LogDet float64
}

// ErrUnsuited says that the variances must be found in another way.
var ErrUnsuited = errors.New("the blur is too wide, or the data too precise, for tiles")

// Solve returns the variances for the slopes E, which must not change sign under a blur, and the weights W.
// It uses all cores, and its numbers do not depend on how many there are.
func (f Field) Solve(ctx context.Context, slope, weight []float64) (Variances, error) {
	pooled := slices.Clone(slope)
	if f.Blur != nil {
		f.Blur.Apply(pooled, slope)
	}
	dense.Mul(pooled, pooled, pooled)
	dense.Mul(pooled, pooled, weight)
	w := newPrior(f).choose(pooled)
	if w == nil {
		return Variances{}, ErrUnsuited
	}
	data := newImage(f.Shape, f.Periodic, slope, weight, pooled)
	v := Variances{Field: pooled, Blurred: make([]float64, len(slope))}

	side, count := w.core.shape(), place{}
	for axis, n := range f.Shape {
		count[axis] = (n + side[axis] - 1) / side[axis]
	}
	tiles := box{high: count}.places()
	logDets := make([]float64, len(tiles))
	parallel.For(len(tiles), w.between.Rows*len(w.between.Data), func(from, to int) {
		t := w.newTile(data)
		for k := from; k < to && ctx.Err() == nil; k++ {
			origin := place{tiles[k][0] * side[0], tiles[k][1] * side[1], tiles[k][2] * side[2]}
			t.load(origin)
			if !t.solve() {
				logDets[k] = math.NaN()
				return
			}
			logDets[k] = t.logDet()
			inside := w.core.moved(origin).within(box{high: f.Shape})
			for row := range inside.rows() {
				to, from, n := index(f.Shape, row), w.core.index(minus(row, origin)), inside.shape()[2]
				copy(v.Field[to:], t.field[from:][:n])
				copy(v.Blurred[to:], t.blurred[from:][:n])
			}
		}
	})
	v.LogDet = dense.Sum(logDets)
	if math.IsNaN(v.LogDet) {
		return Variances{}, ErrUnsuited
	}
	return v, ctx.Err()
}

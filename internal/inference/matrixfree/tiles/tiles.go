package tiles

import (
	"context"
	"errors"
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/internal/system/memory"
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
	blurred, pooled := slope, make([]float64, len(slope))
	if f.Blur != nil {
		blurred = make([]float64, len(slope))
		f.Blur.Apply(blurred, slope)
	}
	dense.Mul(pooled, blurred, blurred)
	dense.Mul(pooled, pooled, weight)
	p, data := newPrior(f), newImage(f.Shape, f.Periodic, slope, blurred, weight, pooled)
	trials := p.trials(pooled)
	v, todo := Variances{Field: pooled, Blurred: make([]float64, len(slope))}, []box{{high: f.Shape}}
	for step, first := longestStep, true; len(todo) > 0; first = false {
		w := p.choose(trials, step)
		if w == nil {
			return Variances{}, ErrUnsuited
		}
		var err error
		if todo, err = w.cover(ctx, &v, data, todo, first); err != nil {
			return Variances{}, err
		}
		step = w.step / 2
	}
	return v, nil
}

// cover fills in the variances in some regions, and if asked to the log-determinant. It returns the
// tiles that it has left out, as they need closer nodes.
func (w *window) cover(ctx context.Context, v *Variances, data *image, regions []box, withLogDet bool) (rough []box, err error) {
	var tiles []box
	for _, region := range regions {
		tiles = append(tiles, region.divided(w.core.shape())...)
	}
	isRough, logDets := make([]bool, len(tiles)), make([]float64, len(tiles))
	parallel.For(len(tiles), w.between.Rows*len(w.between.Data), func(from, to int) {
		t := w.newTile(data)
		for k := from; k < to && ctx.Err() == nil; k++ {
			if k%1024 == 0 {
				memory.Collect(len(v.Field))
			}
			t.load(tiles[k].low)
			if withLogDet {
				logDets[k] = t.logDet()
			}
			isRough[k] = t.isRough()
			if isRough[k] {
				continue
			}
			if !t.solve() {
				logDets[k] = math.NaN()
				return
			}
			for row := range tiles[k].rows() {
				to, from, n := index(w.Shape, row), w.core.index(minus(row, t.origin)), tiles[k].shape()[2]
				copy(v.Field[to:], t.field[from:][:n])
				copy(v.Blurred[to:], t.blurred[from:][:n])
			}
		}
	})
	v.LogDet += dense.Sum(logDets)
	if math.IsNaN(v.LogDet) {
		return nil, ErrUnsuited
	}
	for k, tile := range tiles {
		if isRough[k] {
			rough = append(rough, tile)
		}
	}
	return rough, ctx.Err()
}

package prior

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// maxSpectralCondition bounds the condition number of an A that is inverted
	// through its spectrum. Rounding the entries of A⁻¹ then moves its least
	// eigenvalue by a part in a million at most.
	maxSpectralCondition = 1e10
	// leastPower is the share of the strongest mode's power below which a mode
	// is dropped: its amplitude is about the rounding error of a sum of modes.
	leastPower = 1e-28
)

// A circulant is a covariance on a periodic grid, which Fourier modes diagonalise.
type circulant struct {
	eigenvalues func() table
	// root holds the lags of A^½, with each row written twice over so that a
	// cyclic shift is a slice.
	root func() table
}

func newCirculant(eigenvalues func() table) *circulant {
	c := &circulant{eigenvalues: sync.OnceValue(eigenvalues)}
	c.root = sync.OnceValue(func() table {
		e := c.eigenvalues()
		lags := e.apply(math.Sqrt).cosineTransform(e.rows, e.cols)
		return tabulate(e.rows, 2*e.cols, func(row, col int) float64 { return lags.at(row, col%e.cols) })
	})
	return c
}

func (c *circulant) inverse() (inverse, bool) {
	e := c.eigenvalues()
	if slices.Max(e.values) > maxSpectralCondition*slices.Min(e.values) {
		return inverse{}, false
	}
	lags := e.apply(func(v float64) float64 { return 1 / v }).cosineTransform(e.rows, e.cols)
	m := inverse{Matrix: dense.NewMatrix(len(e.values), len(e.values))}
	for i, v := range e.values {
		m.logDet -= math.Log(v)
		shift := e.cols - i%e.cols
		for row := range e.rows {
			from := lags.values[(row-i/e.cols+e.rows)%e.rows*e.cols:][:e.cols]
			to := m.Row(i)[row*e.cols:][:e.cols]
			copy(to[copy(to, from[shift:]):], from)
		}
	}
	return m, true
}

// basis returns the modes cos + sin, which are real and orthogonal, each scaled
// by its amplitude.
func (c *circulant) basis() dense.Matrix {
	e := c.eigenvalues()
	n := len(e.values)
	least := leastPower * slices.Max(e.values)
	var modes []int
	wave := make([]float64, n)
	for k, v := range e.values {
		if v > least {
			modes = append(modes, k)
		}
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
		wave[k] = sin + cos
	}
	b := dense.NewMatrix(n, len(modes))
	for j, k := range modes {
		amplitude := math.Sqrt(e.values[k] / float64(n))
		for i := range n {
			phase := (i/e.cols)*(k/e.cols)*e.cols + (i%e.cols)*(k%e.cols)*e.rows
			b.Data[i*b.Cols+j] = amplitude * wave[phase%n]
		}
	}
	return b
}

func (c *circulant) draw(dst []float64, rng *rand.Rand) {
	root := c.root()
	cols := root.cols / 2
	white := make([]float64, len(dst))
	fillNormal(white, rng)
	for i := range dst {
		dst[i] = 0
		for row := range root.rows {
			lags := root.values[(row-i/cols+root.rows)%root.rows*root.cols+cols-i%cols:]
			dst[i] += dense.Dot(lags[:cols], white[row*cols:][:cols])
		}
	}
}

package instrument

import (
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// A fourier gives Σ f(x, y) e^{−2πi(ux + vy)} on an even grid, with x and y measured from the origin.
type fourier struct {
	models.Linear
	u, v   []float64
	origin [2]float64
}

// newFourier takes the quicker of two methods, which BenchmarkFourierSamples sets side by side.
func newFourier(l grid.Lattice, u, v []float64, origin [2]float64) (models.Linear, error) {
	// A non-uniform FFT takes as long as so many multiplications in a product of matrices.
	const perPixel, perSample = 150, 1400
	// A low pass writes out each sample's wave along an axis, which must not take much memory.
	const mostEntries = 1 << 21
	across, down := newWaves(u, l.Cols, l.DX, origin[0]), newWaves(v, l.Rows, l.DY, origin[1])
	if len(u)*max(l.Rows, l.Cols) <= mostEntries && lowPassCost(across, down) < perPixel*l.Size()+perSample*len(u) {
		return &fourier{newLowPass(across, down), u, v, origin}, nil
	}
	operator, err := newNUFFT(l, u, v, origin)
	return &fourier{operator, u, v, origin}, err
}

// fourierMatrix writes out the sums for scattered pixels.
func fourierMatrix(l grid.Domain, u, v []float64, origin [2]float64) (models.Linear, error) {
	if err := memory.Require(16*float64(len(u))*float64(l.Size()), fmt.Sprint("Fourier samples of ", l), "use an even grid"); err != nil {
		return nil, err
	}
	m, places := dense.NewMatrix(2*len(u), l.Size()), l.Grid()
	for i := range u {
		for j, x := range places.X {
			cycles := u[i] * (x - origin[0])
			if places.Y != nil {
				cycles += v[i] * (places.Y[j] - origin[1])
			}
			m.Row(len(u) + i)[j], m.Row(i)[j] = math.Sincos(-2 * math.Pi * cycles)
		}
	}
	return full{m}, nil
}

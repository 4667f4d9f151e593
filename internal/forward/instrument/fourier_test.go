package instrument

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// frequencies returns so many up to the highest, which is among them.
func frequencies(count int, highest float64, rng *rand.Rand) []float64 {
	u := []float64{highest}
	for len(u) < count {
		u = append(u, highest*(2*rng.Float64()-1))
	}
	return u
}

func TestFewVectorsSpanTheWaves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 9, 64, 301, 1024} {
		for _, cycles := range []float64{0, 0.01, 0.3, 1, 2, 5, 12, 40} {
			w := newWaves(frequencies(60, cycles/float64(n), rng), n, 1, 3.3)
			s, want := w.span(), w.matrix()
			got := dense.NewMatrix(want.Rows, want.Cols)
			dense.MulTrans(got, s.coefficients, s.basisT)
			if off := floats.Distance(got.Data, want.Data, math.Inf(1)); !(off < 2e-7) {
				t.Errorf("%d vectors miss waves of %g cycles on %d pixels by %.2g", w.rank(), cycles, n, off)
			}
		}
	}
}

func bothMethods(t testing.TB, l grid.Lattice, count int, highest float64) map[string]models.Linear {
	rng, origin := rand.New(rand.NewPCG(1, 2)), [2]float64{7, -2}
	u, v := frequencies(count, highest, rng), frequencies(count, highest, rng)
	u[1] += 3 / l.DX // which the pixels cannot tell from a low frequency, but for its phase
	gridded, err := newNUFFT(l, u, v, origin)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]models.Linear{"nufft": gridded, "low-pass": newLowPass(newWaves(u, l.Cols, l.DX, origin[0]), newWaves(v, l.Rows, l.DY, origin[1]))}
}

func TestBothMethodsAgree(t *testing.T) {
	const count = 37
	rng := rand.New(rand.NewPCG(3, 4))
	for _, shape := range [][]int{{45, 64}, {8, 10}, {33, 7}, {1, 1}, {1, 40}} {
		for _, highest := range []float64{0.04, 3} {
			l := grid.Lattice{Layers: 1, Rows: shape[0], Cols: shape[1], DX: 2, DY: 0.7}
			x, y := dense.Normal(make([]float64, l.Size()), rng), dense.Normal(make([]float64, 2*count), rng)
			var results [][]float64
			for _, method := range bothMethods(t, l, count, highest) {
				both := make([]float64, len(y)+len(x))
				method.Apply(both[:len(y)], x)
				method.Adjoint(both[len(y):], y)
				results = append(results, both)
			}
			if off := floats.Distance(results[0], results[1], 2) / dense.Norm(results[0]); !(off < 5e-7) {
				t.Errorf("on %v, up to %g, they differ by %.2g", shape, highest, off)
			}
		}
	}
}

func BenchmarkFourierSamples(b *testing.B) {
	for _, c := range []struct{ side, count, cycles int }{{64, 200, 5}, {64, 2000, 5}, {64, 200, 16}, {256, 200, 40}, {256, 5000, 16}} {
		l := grid.Lattice{Layers: 1, Rows: c.side, Cols: c.side, DX: 1, DY: 1}
		methods, x, y := bothMethods(b, l, c.count, float64(c.cycles)/float64(c.side)), make([]float64, l.Size()), make([]float64, 2*c.count)
		for _, name := range []string{"nufft", "low-pass"} {
			b.Run(fmt.Sprintf("side=%d/samples=%d/cycles=%d/method=%s", c.side, c.count, c.cycles, name), func(b *testing.B) {
				for b.Loop() {
					methods[name].Apply(y, x)
					methods[name].Adjoint(x, make([]float64, len(y)))
				}
			})
		}
	}
}

package pixelwise

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBlockProductsMatchPlainLoops(t *testing.T) {
	const rows, n = 3, 2500
	rng := rand.New(rand.NewPCG(1, 1))
	random := func(count int) []float64 {
		x := make([]float64, count*n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		return x
	}
	a, b, x := Split(random(Pair(rows, 0)), n), Split(random(Pair(rows, 0)), n), random(rows)
	product := make([]float64, rows*n)
	AddProduct(product, -0.5, a, x, make([]float64, n))
	trace := 0.0
	for i := range n {
		for f := range rows {
			want := 0.0
			for g := range rows {
				want -= 0.5 * a[Pair(f, g)][i] * x[g*n+i]
				trace += a[Pair(f, g)][i] * b[Pair(g, f)][i]
			}
			if got := product[f*n+i]; math.Abs(got-want) > 1e-12 {
				t.Fatalf("row %d of pixel %d is %g, want %g", f, i, got, want)
			}
		}
	}
	if got := Contract(a, b); math.Abs(got-trace) > 1e-9 {
		t.Errorf("the trace is %g, want %g", got, trace)
	}
}

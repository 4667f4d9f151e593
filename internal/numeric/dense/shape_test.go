package dense

import (
	"math/rand/v2"
	"testing"
)

// calls returns a call of every operation, each of which takes x, or m where it
// needs a matrix, as one argument. They are valid if x has n elements and m n².
func calls(rng *rand.Rand, n int, x, m []float64) map[string]func() {
	a, out := Matrix{n, n, positiveDefinite(rng, n)}, NewMatrix(n, n)
	b, v := Matrix{n, n, m}, make([]float64, n)
	f := NewFactor(n)
	f.Factorize(a.Data, nil)
	list := map[string]func(){
		"Factorize":   func() { f.Factorize(a.Data, x); f.Invert(); f.LogDet() },
		"Inverse":     func() { f.Inverse(m) },
		"InverseDiag": func() { f.InverseDiag(x) },
		"Solve":       func() { f.Solve([][]float64{v, x}, [][]float64{v, x}) },
		"Color":       func() { f.Color(x, v) },
		"Whiten":      func() { f.Whiten(v, x) },
		"WhitenRows":  func() { f.WhitenRows(b, a) },
		"MulVec":      func() { a.MulVec(v, x) },
		"MulVecT":     func() { b.MulVecT(v, a.Row(0)) },
		"Gram":        func() { a.Gram(out.Data, x) },
		"MulTrans":    func() { MulTrans(out, a, b) },
		"Dot":         func() { Dot(v, x) },
	}
	for _, op := range elementwise {
		list[op.name] = func() { op.apply(v, x, v, v) }
	}
	return list
}

func TestNothingAllocates(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		const n = 131
		for name, call := range calls(rng, n, make([]float64, n), make([]float64, n*n)) {
			if count := testing.AllocsPerRun(20, call); count != 0 {
				t.Errorf("%s allocates %v times", name, count)
			}
		}
	})
}

func TestWrongLengthsPanic(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		const n = 16
		for _, excess := range []int{-1, 1} {
			for name, call := range calls(rng, n, make([]float64, n+excess), make([]float64, n*n+excess)) {
				func() {
					defer func() {
						if got := recover(); got != errShape {
							t.Errorf("%s with %+d elements: panic is %v", name, excess, got)
						}
					}()
					call()
				}()
			}
		}
	})
}

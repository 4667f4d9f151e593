package dense

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"
)

// A workload is the operands of a benchmark, with a factorisation in place.
type workload struct {
	f      *Factor
	a, out Matrix
	z, r   [][]float64
}

func newWorkload(n int) *workload {
	rng := rand.New(rand.NewPCG(1, 2))
	w := &workload{f: NewFactor(n), a: Matrix{n, n, positiveDefinite(rng, n)}, out: NewMatrix(n, n)}
	for k := range 6 {
		w.z, w.r = append(w.z, make([]float64, n)), append(w.r, w.a.Row(k))
	}
	w.f.Factorize(w.a.Data, nil)
	w.f.Invert()
	return w
}

// bySize times op with the kernels in use, which IFTCHECK_KERNELS can lower.
func bySize(b *testing.B, op func(*workload)) {
	for _, n := range []int{128, 512, 2048} {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			w := newWorkload(n)
			for b.Loop() {
				op(w)
			}
		})
	}
}

// BenchmarkFactorInverse does the work of LAPACK's dpotrf and dpotri, and also
// keeps its input and fills both triangles.
func BenchmarkFactorInverse(b *testing.B) {
	bySize(b, func(w *workload) {
		w.f.Factorize(w.a.Data, nil)
		w.f.Inverse(w.out.Data)
	})
}

// BenchmarkGonumFactorInverse is single-threaded only under -cpu 1.
func BenchmarkGonumFactorInverse(b *testing.B) {
	var lapack gonum.Implementation
	bySize(b, func(w *workload) {
		n := w.a.Rows
		copy(w.out.Data, w.a.Data)
		lapack.Dpotrf(blas.Upper, n, w.out.Data, n)
		lapack.Dpotri(blas.Upper, n, w.out.Data, n)
	})
}

func BenchmarkFactorize(b *testing.B) {
	bySize(b, func(w *workload) { w.f.Factorize(w.a.Data, nil) })
}

// BenchmarkFactorInverseDiag is the dense work of one Newton step.
func BenchmarkFactorInverseDiag(b *testing.B) {
	bySize(b, func(w *workload) {
		w.f.Factorize(w.a.Data, nil)
		w.f.InverseDiag(w.z[0])
	})
}

func BenchmarkSolveOne(b *testing.B) { bySize(b, func(w *workload) { w.f.Solve(w.z[:1], w.r[:1]) }) }
func BenchmarkSolveSix(b *testing.B) { bySize(b, func(w *workload) { w.f.Solve(w.z, w.r) }) }
func BenchmarkColor(b *testing.B)    { bySize(b, func(w *workload) { w.f.Color(w.z[0], w.r[0]) }) }
func BenchmarkMulVec(b *testing.B)   { bySize(b, func(w *workload) { w.a.MulVec(w.z[0], w.r[0]) }) }
func BenchmarkGram(b *testing.B)     { bySize(b, func(w *workload) { w.a.Gram(w.out.Data, w.r[0]) }) }
func BenchmarkMulTrans(b *testing.B) { bySize(b, func(w *workload) { MulTrans(w.out, w.a, w.a) }) }
func BenchmarkExp(b *testing.B)      { bySize(b, func(w *workload) { Exp(w.z[0], w.r[0]) }) }
func BenchmarkDot(b *testing.B)      { bySize(b, func(w *workload) { Dot(w.r[1], w.r[0]) }) }

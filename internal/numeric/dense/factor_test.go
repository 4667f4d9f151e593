package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// orders has every remainder by a tile and by a group, and sizes that take the
// AVX2 kernel more than one call.
var orders = []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 16, 17, 23, 24, 25, 31, 32, 40, 47, 50, 64, 73, 101, 128, 211}

// positiveDefinite returns a full matrix with a condition number of about 30.
func positiveDefinite(rng *rand.Rand, n int) []float64 {
	a := NewMatrix(n, n)
	for i := range n {
		for j := range i {
			a.Row(i)[j] = rng.NormFloat64() / math.Sqrt(float64(n)) / 2
		}
		a.Row(i)[i] = 2 + 10*rng.Float64()
	}
	a.mirrorLower()
	return a.Data
}

func (b Matrix) gonum() *mat.Dense { return mat.NewDense(b.Rows, b.Cols, b.Data) }

func times(a, b mat.Matrix) []float64 {
	var c mat.Dense
	c.Mul(a, b)
	return c.RawMatrix().Data
}

func column(x []float64) mat.Matrix { return mat.NewVecDense(len(x), x) }

func TestFactorAgreesWithGonum(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range orders {
			f := NewFactor(n)
			checkFactor(t, rng, f, nil)
			shift := guarded(t, rng, n)
			Affine(shift, 0.1, shift, 0)
			checkFactor(t, rng, f, shift)
		}
	})
}

func checkFactor(t *testing.T, rng *rand.Rand, f *Factor, shift []float64) {
	n := f.n
	shifted := mat.NewSymDense(n, positiveDefinite(rng, n))
	a := guarded(t, rng, n*n)
	for i := range a {
		a[i] = shifted.At(i/n, i%n)
		if i%n > i/n {
			a[i] = math.NaN()
		}
	}
	for i, s := range shift {
		shifted.SetSym(i, i, shifted.At(i, i)+s)
	}
	before := slices.Clone(a)
	var oracle mat.Cholesky
	if !oracle.Factorize(shifted) || !f.Factorize(a, shift) {
		t.Fatalf("order %d: not positive definite", n)
	}
	wantSame(t, "the input", n, a, before)
	wantClose(t, "LogDet", n, []float64{f.LogDet()}, []float64{oracle.LogDet()})

	var w mat.TriDense
	oracle.LTo(&w)
	if err := w.InverseTri(&w); err != nil {
		t.Fatal(err)
	}
	inverse := Matrix{n, n, times(w.T(), &w)}.gonum()

	x, got := guarded(t, rng, n), guarded(t, rng, n)
	f.Color(got, x)
	wantClose(t, "Color", n, got, times(w.T(), column(x)))
	f.Color(x, x)
	wantSame(t, "Color in place", n, x, got)
	f.Whiten(got, x)
	wantClose(t, "Whiten", n, got, times(&w, column(x)))
	f.InverseDiag(got)
	wantClose(t, "InverseDiag", n, got, diagonalOf(inverse))

	full := Matrix{n, n, guarded(t, rng, n*n)}
	f.Inverse(full.Data)
	wantClose(t, "Inverse", n, full.Data, inverse.RawMatrix().Data)
	if !mat.Equal(full.gonum(), full.gonum().T()) {
		t.Errorf("order %d: the inverse is not symmetric", n)
	}

	count := 1 + rng.IntN(2*group*side)
	z, r := guardedVectors(t, rng, count, n), guardedVectors(t, rng, count, n)
	f.Solve(z, r)
	for k := range r {
		wantClose(t, "Solve", n, z[k], times(inverse, column(r[k])))
		f.Solve(r[k:k+1], r[k:k+1])
		wantSame(t, "Solve alone and in place", n, r[k], z[k])
	}

	b := Matrix{count, n, guarded(t, rng, count*n)}
	whitened := Matrix{count, n, times(b.gonum(), w.T())}.gonum()
	f.WhitenRows(b, b)
	wantClose(t, "WhitenRows", n, b.Data, whitened.RawMatrix().Data)
	wantClose(t, "LogDet after Invert", n, []float64{f.LogDet()}, []float64{oracle.LogDet()})
}

func diagonalOf(m *mat.Dense) []float64 {
	diagonal := make([]float64, m.RawMatrix().Rows)
	for i := range diagonal {
		diagonal[i] = m.At(i, i)
	}
	return diagonal
}

func TestFactorizeRefusesAndRecovers(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{1, 2, 8, 13, 33} {
			f, a := NewFactor(n), positiveDefinite(rng, n)
			for i := range n {
				for j := range i + 1 {
					for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), -100} {
						spoiled := slices.Clone(a)
						spoiled[i*n+j] = bad
						if f.Factorize(spoiled, nil) {
							t.Fatalf("order %d: accepted %g at (%d, %d)", n, bad, i, j)
						}
					}
				}
			}
			if f.Factorize(make([]float64, n*n), nil) {
				t.Errorf("order %d: accepted zero", n)
			}
			if f.Factorize(a, slices.Repeat([]float64{math.Inf(1)}, n)) {
				t.Errorf("order %d: accepted an infinite shift", n)
			}
			checkFactor(t, rng, f, nil)
		}
	})
}

// A vector that overflowed must leave nothing behind in the workspace.
func TestFactorForgetsNaN(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		const n = 13
		f := NewFactor(n)
		f.Factorize(positiveDefinite(rng, n), nil)
		x := slices.Repeat([]float64{math.NaN()}, n)
		f.Solve([][]float64{x}, [][]float64{x})
		f.Whiten(x, x)
		f.Color(x, x)
		f.WhitenRows(Matrix{1, n, x}, Matrix{1, n, x})
		checkFactor(t, rng, f, nil)
	})
}

func TestLogDetAtExtremeScales(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		const n = 50
		f, a := NewFactor(n), positiveDefinite(rng, n)
		f.Factorize(a, nil)
		unscaled := f.LogDet()
		for _, factor := range []float64{1e-300, 1e-30, 1e30, 1e300} {
			scaled := make([]float64, n*n)
			Scale(scaled, factor, a)
			if !f.Factorize(scaled, nil) {
				t.Fatalf("refused at scale %g", factor)
			}
			wantClose(t, "LogDet", n, []float64{f.LogDet()}, []float64{unscaled + n*math.Log(factor)})
		}
	})
}

// On a smooth kernel with a small nugget, the whitened matrix L⁻¹AL⁻ᵀ is the
// identity to within the condition number times the rounding unit.
func TestIllConditioned(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, _ *rand.Rand) {
		const n, nugget = 70, 1e-9
		const tolerance = n / nugget * 0x1p-52
		a := NewMatrix(n, n)
		for i := range n {
			for j := range n {
				a.Row(i)[j] = math.Exp(-float64((i-j)*(i-j)) / 800)
			}
			a.Row(i)[i] += nugget
		}
		f := NewFactor(n)
		if !f.Factorize(a.Data, nil) {
			t.Fatal("refused")
		}
		f.WhitenRows(a, a)
		a.Data = mat.DenseCopyOf(a.gonum().T()).RawMatrix().Data
		f.WhitenRows(a, a)
		if !mat.EqualApprox(a.gonum(), mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), tolerance) {
			t.Error("the whitened matrix is not the identity")
		}
	})
}

func TestEmptyFactor(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, _ *rand.Rand) {
		f := NewFactor(0)
		if !f.Factorize(nil, nil) || f.LogDet() != 0 {
			t.Error("the empty matrix should have determinant 1")
		}
		f.Inverse(nil)
		f.Solve([][]float64{nil}, [][]float64{nil})
	})
}

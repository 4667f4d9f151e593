package dense

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// extents lie on both sides of a tile, a group, and a block's width and depth.
var extents = []int{1, 3, 8, 13, 24, 30, 97, 139}

func TestProductsAgreeWithGonum(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, rows := range extents {
			for _, cols := range extents {
				b := Matrix{rows, cols, guarded(t, rng, rows*cols)}
				checkMulVecs(t, rng, b)
				checkGram(t, rng, b)

				others := extents[rng.IntN(len(extents))]
				a := Matrix{others, cols, guarded(t, rng, others*cols)}
				c := Matrix{others, rows, guarded(t, rng, others*rows)}
				MulTrans(c, a, b)
				wantClose(t, "MulTrans", rows, c.Data, times(a.gonum(), b.gonum().T()))
			}
		}
	})
}

func checkMulVecs(t *testing.T, rng *rand.Rand, b Matrix) {
	count := 1 + rng.IntN(6)
	left, right := guardedVectors(t, rng, count, b.Rows), guardedVectors(t, rng, count, b.Cols)
	b.MulVecs(left, right)
	for k := range count {
		wantClose(t, "MulVecs", b.Rows, left[k], times(b.gonum(), column(right[k])))
	}
	b.MulVecsT(right, left)
	for k := range count {
		wantClose(t, "MulVecsT", b.Rows, right[k], times(b.gonum().T(), column(left[k])))
	}
}

func checkGram(t *testing.T, rng *rand.Rand, b Matrix) {
	got, lambda := Matrix{b.Cols, b.Cols, guarded(t, rng, b.Cols*b.Cols)}, guarded(t, rng, b.Rows)
	b.Gram(got.Data, nil)
	wantClose(t, "Gram", b.Cols, got.Data, times(b.gonum().T(), b.gonum()))

	weighted := Matrix{b.Rows, b.Cols, times(mat.NewDiagDense(b.Rows, lambda), b.gonum())}
	b.Gram(got.Data, lambda)
	wantClose(t, "weighted Gram", b.Cols, got.Data, times(b.gonum().T(), weighted.gonum()))
	if !mat.Equal(got.gonum(), got.gonum().T()) {
		t.Errorf("Gram of %d × %d is not symmetric", b.Rows, b.Cols)
	}
}

func TestEmptySumsAreZero(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		const n = 9
		tall, wide := NewMatrix(n, 0), NewMatrix(0, n)
		vectors, squares := guardedVectors(t, rng, 2, n), guardedVectors(t, rng, 2, n*n)
		tall.MulVec(vectors[0], nil)
		wide.MulVecT(vectors[1], nil)
		wide.Gram(squares[0], nil)
		MulTrans(Matrix{n, n, squares[1]}, tall, tall)
		for _, got := range append(vectors, squares...) {
			wantSame(t, "an empty sum", n, got, make([]float64, len(got)))
		}
	})
}

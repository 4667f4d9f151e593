package prior

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// maxCondition bounds the condition number of an A that is inverted through
	// its Cholesky factor, so that C keeps about nine digits.
	maxCondition = 1e7
	// leastVariance is the share of a pixel's variance that is left unexplained
	// by a basis: the rounding error of the subtractions that find it.
	leastVariance = 16 * epsilon
	// Pivots within this share of the largest count as tied, and the first is taken. Even
	// grids have exact ties, which rounding would break differently on each processor.
	tiedPivots = 1e-6
)

// entries gives A by row and column.
type entries func(i, j int) float64

// A general is a covariance that is known by its entries alone.
type general struct {
	n       int
	entries func() entries
	factor  func() dense.Matrix
}

func newGeneral(n int, source func() entries) *general {
	g := &general{n: n, entries: sync.OnceValue(source)}
	g.factor = sync.OnceValue(func() dense.Matrix { return pivotedCholesky(n, g.entries()) })
	return g
}

func (g *general) inverse() (inverse, bool) {
	a, at := dense.NewMatrix(g.n, g.n), g.entries()
	for i := range g.n {
		for j := range i + 1 {
			a.Data[i*g.n+j] = at(i, j)
			a.Data[j*g.n+i] = a.Data[i*g.n+j]
		}
	}
	factor := dense.NewFactor(g.n)
	if !factor.Factorize(a.Data, nil) {
		return inverse{}, false
	}
	norm, logDet := rowNorm(a), -factor.LogDet()
	factor.Inverse(a.Data)
	return inverse{a, logDet}, norm*rowNorm(a) <= maxCondition
}

func rowNorm(a dense.Matrix) float64 {
	norm := 0.0
	for i := range a.Rows {
		norm = max(norm, floats.Norm(a.Row(i), 1))
	}
	return norm
}

func (g *general) basis() dense.Matrix { return g.factor() }

func (g *general) draw(dst []float64, rng *rand.Rand) {
	b := g.factor()
	white := make([]float64, b.Cols)
	fillNormal(white, rng)
	b.MulVec(dst, white)
}

// pivotedCholesky returns a B with A = BBᵀ to rounding, and as few columns as
// that takes. Each column explains the pixel with the most variance left.
func pivotedCholesky(n int, at entries) dense.Matrix {
	left := make([]float64, n)
	for i := range left {
		left[i] = at(i, i)
	}
	least := leastVariance * floats.Max(left)
	b := dense.NewMatrix(n, n)
	rank := 0
	for ; rank < n; rank++ {
		most := floats.Max(left)
		p := slices.IndexFunc(left, func(v float64) bool { return v >= most*(1-tiedPivots) })
		if most <= least {
			break
		}
		pivot, known := math.Sqrt(left[p]), b.Row(p)[:rank]
		bound := math.Sqrt(most)
		b.Row(p)[rank], left[p] = pivot, math.Inf(-1)
		for i := range n {
			if math.IsInf(left[i], -1) {
				continue
			}
			row := b.Row(i)
			// Near the end the quotient is mostly rounding error, and must not
			// explain more variance than any pixel has left.
			row[rank] = max(-bound, min(bound, (at(i, p)-dense.Dot(row[:rank], known))/pivot))
			left[i] -= row[rank] * row[rank]
		}
	}
	if rank == n {
		return b
	}
	thin := dense.NewMatrix(n, rank)
	for i := range n {
		copy(thin.Row(i), b.Row(i))
	}
	return thin
}

package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// The depth, or number of past steps that are mixed, is shallowDepth for one
	// field. Several fields can trade off along a curve in every pixel, which ties
	// Λ to the mean and takes deepDepth.
	shallowDepth = 4
	deepDepth    = 24
	// andersonDrop is the share of its squared length that a past step must keep,
	// once the newer ones are projected out, to be of use.
	andersonDrop = 1e-8
)

// An anderson accelerates the fixed-point iteration x ← x + f(x) by taking the
// mix of the last iterates whose residual f is least.
type anderson struct {
	// residual is f at the iterate, and weight the inverse scale of each entry.
	// The caller fills both.
	residual, weight []float64
	// Slot k holds f and x + f until the next call turns them into differences.
	df, dg [][]float64
	seen   int
	// weighted is scratch.
	weighted []float64
}

func andersonDepth(m *pixelwise.Model) int {
	if len(m.Fields) > 1 {
		return deepDepth
	}
	return shallowDepth
}

func newAnderson(size, depth int) *anderson {
	return &anderson{
		residual: make([]float64, size), weight: make([]float64, size), weighted: make([]float64, size),
		df: pixelwise.Planes(depth+1, size), dg: pixelwise.Planes(depth+1, size),
	}
}

func (a *anderson) reset() { a.seen = 0 }

// restart forgets all but the last iterate given to next.
func (a *anderson) restart() {
	last := (a.seen - 1) % len(a.df)
	a.df[0], a.df[last] = a.df[last], a.df[0]
	a.dg[0], a.dg[last] = a.dg[last], a.dg[0]
	a.seen = 1
}

// next replaces x by the next iterate.
func (a *anderson) next(x []float64) {
	slot := func(age int) int { return (a.seen - age) % len(a.df) }
	dense.Add(x, x, a.residual)
	copy(a.df[slot(0)], a.residual)
	copy(a.dg[slot(0)], x)
	depth := min(a.seen, len(a.df)-1)
	if depth > 0 {
		dense.Sub(a.df[slot(1)], a.residual, a.df[slot(1)])
		dense.Sub(a.dg[slot(1)], x, a.dg[slot(1)])
	}

	// The normal equations, newest first, with the right-hand side as last column.
	var normal [deepDepth][deepDepth + 1]float64
	for i := range depth {
		dense.Mul(a.weighted, a.df[slot(i+1)], a.weight)
		dense.Mul(a.weighted, a.weighted, a.weight)
		for j := i; j < depth; j++ {
			normal[i][j] = dense.Dot(a.weighted, a.df[slot(j+1)])
		}
		normal[i][deepDepth] = dense.Dot(a.weighted, a.residual)
	}
	clear(a.weighted)
	for i, c := range solveLeading(&normal, depth) {
		if c != 0 {
			dense.Axpy(a.weighted, -c, a.dg[slot(i+1)])
		}
	}
	// The residual points downhill. A mix that goes against it is heading for a
	// saddle, and the opposite way leads off it.
	along := 0.0
	for i, f := range a.residual {
		along += a.weight[i] * a.weight[i] * f * (f + a.weighted[i])
	}
	dense.Axpy(x, math.Copysign(1, along), a.weighted)
	a.seen++
}

// solveLeading solves as many of the first n normal equations, given by their
// upper triangle, as are independent. The other unknowns are zero.
func solveLeading(m *[deepDepth][deepDepth + 1]float64, n int) (x [deepDepth]float64) {
	for i := range n {
		length := m[i][i]
		for k := range i {
			for j := i; j <= deepDepth; j++ {
				m[i][j] -= m[k][i] / m[k][k] * m[k][j]
			}
		}
		if !(m[i][i] > andersonDrop*length) || math.IsInf(length, 0) {
			n = i
			break
		}
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = m[i][deepDepth]
		for j := i + 1; j < n; j++ {
			x[i] -= m[i][j] * x[j]
		}
		x[i] /= m[i][i]
	}
	return x
}

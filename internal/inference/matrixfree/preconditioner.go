package matrixfree

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/krylov"
)

// A preconditioner is M in full on a block of coordinates, and its diagonal on the rest.
// Where z holds Fourier modes, that diagonal is the nearest stationary problem, and the
// block takes in the long waves, which masks, edges and gains couple the most. Once
// built it is safe for concurrent use.
type preconditioner struct {
	// variances holds the reciprocals of the diagonal, and sds their roots if asked for.
	variances []float64
	sds       func() []float64
	block     []int
	// root is L⁻ᵀ, for the Cholesky factor L of the block.
	root   dense.Matrix
	logDet float64
	// hides is ln of the factor by which it may understate the squared error of a solve.
	hides float64
	// bands, if not nil, take the place of the block, and are added to the diagonal. There is then no root.
	bands []modulation
	// ofField, if set, takes the place of all that beyond the first so many scalars.
	ofField krylov.Operator
	scalars int
	// axes holds vectors u, of which uuᵀ is added to either.
	axes [][]float64
}

// diagonalProbes gives each entry of the diagonal to about 25%.
const diagonalProbes = 32

func newDiagonal(variances []float64) *preconditioner {
	return &preconditioner{variances: variances, sds: sync.OnceValue(func() []float64 {
		sds := make([]float64, len(variances))
		for i, v := range variances {
			sds[i] = math.Sqrt(v)
		}
		return sds
	})}
}

// precondition measures M. The block holds the first few coordinates, and up to its
// size those with the largest diagonal.
func (m *metric) precondition(ctx context.Context, first, size int) *preconditioner {
	v, column := m.cg.P, m.cg.Z
	diagonal, order, rng := make([]float64, len(v)), make([]int, len(v)), stream(0, 0)
	for range diagonalProbes {
		m.target.Pull(column, signs(m.rows, rng))
		dense.MulAdd(diagonal, column, column, diagonal)
	}
	for i, sum := range diagonal {
		diagonal[i], order[i] = 1/(1+sum/diagonalProbes), i
	}
	p := newDiagonal(diagonal)
	size = max(size, first)
	if size == 0 {
		return p
	}
	if size < len(v) {
		slices.SortFunc(order[first:], func(i, j int) int { return cmp.Or(cmp.Compare(diagonal[i], diagonal[j]), i-j) })
	}
	block, entries := slices.Clone(order[:size]), dense.NewMatrix(size, size)
	clear(v)
	for k, i := range block {
		if ctx.Err() != nil {
			return p
		}
		v[i] = 1
		m.multiply(column, v)
		v[i] = 0
		for l, j := range block {
			entries.Row(k)[l] = column[j]
		}
	}
	m.steps += size
	if factor := dense.NewFactor(size); factor.Factorize(entries.Data, nil) {
		p.block, p.logDet, p.root = block, factor.LogDet(), dense.Identity(size)
		factor.WhitenRows(p.root, p.root)
	}
	return p
}

// blockSize returns that at which the block costs a fraction of a product with M.
func blockSize(dim int) int { return min(dim, 4*int(math.Sqrt(float64(dim))), 1024) }

// exact reports whether the preconditioner is M itself.
func (p *preconditioner) exact() bool { return len(p.block) == len(p.variances) }

func (p *preconditioner) solve(dst, r []float64) {
	switch {
	case p.ofField != nil:
		dense.Mul(dst, r, p.variances)
		p.ofField(dst[p.scalars:], r[p.scalars:])
	case p.bands != nil:
		dense.Mul(dst, r, p.variances)
		for _, band := range p.bands {
			band.add(dst[p.scalars:], r[p.scalars:])
		}
	default:
		p.apply(dst, r, p.variances, func(out, in []float64) {
			p.root.MulVecT(out, in)
			p.root.MulVec(in, out)
			copy(out, in)
		})
		return
	}
	for _, axis := range p.axes {
		dense.Axpy(dst, dense.Dot(axis, r), axis)
	}
}

// square returns about b·Db, and overwrites work.
func (p *preconditioner) square(work, b []float64) float64 {
	p.solve(work, b)
	return dense.Dot(work, b)
}

// Color multiplies by a square root of the inverse, and Whiten by its transpose.
func (p *preconditioner) Color(dst, u []float64)  { p.apply(dst, u, p.sds(), p.root.MulVec) }
func (p *preconditioner) Whiten(dst, g []float64) { p.apply(dst, g, p.sds(), p.root.MulVecT) }

func (p *preconditioner) apply(dst, x, diagonal []float64, onBlock func(out, in []float64)) {
	dense.Mul(dst, x, diagonal)
	if len(p.block) == 0 {
		return
	}
	buffer := borrow(2 * len(p.block))
	defer buffers.Put(buffer)
	in, out := (*buffer)[:len(p.block)], (*buffer)[len(p.block):]
	for k, i := range p.block {
		in[k] = x[i]
	}
	onBlock(out, in)
	for k, i := range p.block {
		dst[i] = out[k]
	}
}

var buffers = sync.Pool{New: func() any { return new([]float64) }}

// borrow returns a vector, to be put back into buffers.
func borrow(n int) *[]float64 {
	buffer := buffers.Get().(*[]float64)
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	return buffer
}

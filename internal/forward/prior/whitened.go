package prior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// batch is the most right-hand sides that a Solve takes in one pass.
const batch = 8

// A basis is the B of one field, with A = BBᵀ.
type basis struct {
	dense.Matrix
	// transposed is Bᵀ, which only the coupling of several fields needs.
	transposed dense.Matrix
	// offset is the number of columns of the fields before this one.
	offset   int
	variance float64
}

func newBases(matrices []matrix) []basis {
	bases := make([]basis, len(matrices))
	offset := 0
	for f, m := range matrices {
		b := basis{Matrix: m.basis(), offset: offset}
		b.variance = dense.Dot(b.Row(0), b.Row(0))
		if len(matrices) > 1 {
			b.transposed = dense.NewMatrix(b.Cols, b.Rows)
			for i, v := range b.Data {
				b.transposed.Row(i % b.Cols)[i/b.Cols] = v
			}
		}
		bases[f] = b
		offset += b.Cols
	}
	return bases
}

// A whitened holds C = WWᵀ, with W = B L⁻ᵀ and LLᵀ = I + BᵀΛB. It never needs A⁻¹.
type whitened struct {
	n      int
	bases  []basis
	split  *split
	inner  dense.Matrix
	factor *dense.Factor
	w      dense.Matrix
	logDet float64
	// modes is room for vectors with an entry for each column of W.
	modes [][]float64
}

func newWhitened(bases []basis) *whitened {
	last := bases[len(bases)-1]
	n, rank := last.Rows, last.offset+last.Cols
	return &whitened{
		n:      n,
		bases:  bases,
		split:  newSplit(bases),
		inner:  dense.NewMatrix(rank, rank),
		factor: dense.NewFactor(rank),
		w:      dense.NewMatrix(n*len(bases), rank),
		modes:  vectors(batch, rank),
	}
}

func (c *whitened) Update(lambda [][]float64) bool {
	c.split.set(lambda)
	c.fillInner(c.split.soft)
	ones := c.modes[0]
	for j := range ones {
		ones[j] = 1
	}
	if !c.factor.Factorize(c.inner.Data, ones) {
		return false
	}
	c.logDet = c.factor.LogDet()
	clear(c.w.Data)
	for f, b := range c.bases {
		for i := range c.n {
			copy(c.w.Row(f*c.n + i)[b.offset:], b.Row(i))
		}
	}
	c.factor.WhitenRows(c.w, c.w)
	for _, term := range c.split.stiff {
		c.absorb(term)
	}
	return float.Finite(c.logDet)
}

// fillInner sets the lower triangle of the inner matrix to BᵀΛB.
func (c *whitened) fillInner(lambda [][]float64) {
	if len(c.bases) == 1 {
		c.bases[0].Gram(c.inner.Data, lambda[0])
		return
	}
	for f, left := range c.bases {
		// W is about to be replaced, and has room for a block and one factor of it.
		weighted := dense.Matrix{Rows: left.Cols, Cols: c.n, Data: c.w.Data[:left.Cols*c.n]}
		spare := c.w.Data[len(weighted.Data):]
		for g, right := range c.bases[:f+1] {
			part := dense.Matrix{Rows: left.Cols, Cols: right.Cols, Data: spare[:left.Cols*right.Cols]}
			for j := range left.Cols {
				dense.Mul(weighted.Row(j), left.transposed.Row(j), lambda[plane(f, g)])
			}
			dense.MulTrans(part, weighted, right.transposed)
			for j := range left.Cols {
				copy(c.inner.Row(left.offset + j)[right.offset:], part.Row(j))
			}
		}
	}
}

// absorb adds a stiff term to Λ. A reflection turns the direction that the term
// pins into one column of W, which is then scaled: nothing large is subtracted.
func (c *whitened) absorb(term stiffTerm) {
	mirror := c.modes[0]
	clear(mirror)
	for f, l := range term.direction {
		dense.Axpy(mirror, l, c.w.Row(f*c.n+term.pixel))
	}
	norm := floats.Norm(mirror, 2)
	if norm == 0 {
		return
	}
	dense.Scale(mirror, 1/norm, mirror)
	k := 0
	for j, v := range mirror {
		if math.Abs(v) > math.Abs(mirror[k]) {
			k = j
		}
	}
	sign := math.Copysign(1, mirror[k])
	mirror[k] += sign
	gain := term.weight * norm * norm
	shrink := 1 / math.Sqrt(1+gain)
	c.logDet += math.Log1p(gain)
	for i := range c.w.Rows {
		row := c.w.Row(i)
		dense.Axpy(row, -dense.Dot(row, mirror)/math.Abs(mirror[k]), mirror)
		row[k] *= shrink
	}
	// The pinned direction is known exactly, so its rounding error can go.
	pinned := c.w.Row(term.field*c.n + term.pixel)
	clear(pinned)
	pinned[k] = -sign * norm * shrink
	for f, l := range term.direction {
		if f != term.field {
			dense.Axpy(pinned, -l, c.w.Row(f*c.n+term.pixel))
		}
	}
}

func (c *whitened) LogDet() float64 { return c.logDet }

func (c *whitened) Gamma(dst [][]float64) {
	for f := range c.bases {
		for g := range f + 1 {
			for i := range c.n {
				dst[plane(f, g)][i] = dense.Dot(c.w.Row(f*c.n+i), c.w.Row(g*c.n+i))
			}
		}
	}
}

func (c *whitened) Solve(z, r [][]float64) {
	for k := 0; k < len(r); k += batch {
		end := min(k+batch, len(r))
		c.w.MulVecsT(c.modes[:end-k], r[k:end])
		c.w.MulVecs(z[k:end], c.modes[:end-k])
	}
}

func (c *whitened) Draw(dst []float64, rng *rand.Rand) {
	fillNormal(c.modes[0], rng)
	c.w.MulVec(dst, c.modes[0])
}

func (c *whitened) Reconcile(value, dual []float64) {
	for f, b := range c.bases {
		modes := c.modes[0][:b.Cols]
		b.MulVecT(modes, block(dual, f, c.n))
		b.MulVec(block(value, f, c.n), modes)
	}
}

func vectors(count, length int) [][]float64 {
	v := make([][]float64, count)
	for k := range v {
		v[k] = make([]float64, length)
	}
	return v
}

package vecchia

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A triangle is a lower triangular matrix on a pattern. Its vectors are in the order of the ranks.
type triangle struct {
	*Pattern
	entries []float64
}

// mostColumns bounds those of a block, so that a copy of them fits on the stack.
const mostColumns = 320

func gather(dst, x []float64, ranks []int32) []float64 {
	dst = dst[:len(ranks)]
	for k, r := range ranks {
		dst[k] = x[r]
	}
	return dst
}

func scatter(dst, x []float64, ranks []int32) {
	for k, r := range ranks {
		dst[r] = x[k]
	}
}

// addGram adds TᵀTx to dst.
func (t triangle) addGram(dst, x []float64) {
	var in, out [mostColumns]float64
	for k := range t.blocks {
		b := &t.blocks[k]
		from, to := gather(in[:], x, b.columns), gather(out[:], dst, b.columns)
		for member := range b.members {
			row := b.row(t.entries, member)
			dense.Axpy(to, dense.Dot(row, from), row)
		}
		scatter(dst, to, b.columns)
	}
}

// addTransposed adds Tᵀx to dst.
func (t triangle) addTransposed(dst, x []float64) {
	var out [mostColumns]float64
	for k := range t.blocks {
		b := &t.blocks[k]
		to := gather(out[:], dst, b.columns)
		for member := range b.members {
			dense.Axpy(to, x[b.first()+member], b.row(t.entries, member))
		}
		scatter(dst, to, b.columns)
	}
}

// solve replaces x by T⁻¹x.
func (t triangle) solve(x []float64) {
	var buffer [mostColumns]float64
	for k := range t.blocks {
		b := &t.blocks[k]
		own := gather(buffer[:], x, b.columns)
		for member := range b.members {
			row, j := b.row(t.entries, member), b.parents()+member
			own[j] = (own[j] - dense.Dot(row[:j], own[:j])) / row[j]
		}
		copy(x[b.first():], own[b.parents():])
	}
}

// solveTransposed replaces x by T⁻ᵀx.
func (t triangle) solveTransposed(x []float64) {
	var buffer [mostColumns]float64
	for k := len(t.blocks) - 1; k >= 0; k-- {
		b := &t.blocks[k]
		own := gather(buffer[:], x, b.columns)
		for member := b.members - 1; member >= 0; member-- {
			row, j := b.row(t.entries, member), b.parents()+member
			own[j] /= row[j]
			dense.Axpy(own[:j], -own[j], row[:j])
		}
		scatter(x, own, b.columns)
	}
}

// A Factor is the U of a field whose inverse covariance is about UᵀU. It is safe for concurrent use.
type Factor struct{ u triangle }

// NewFactor reports false if the covariance is none.
func (p *Pattern) NewFactor(c Covariance) (*Factor, bool) {
	u, scale := triangle{p, make([]float64, p.entries)}, 1/math.Sqrt(c.Variance)
	ok := p.eachBlock(c, func(b *block, l *local) {
		for member := range b.members {
			clear(l.vector)
			l.vector[b.parents()+member] = scale
			l.factor.Color(l.vector, l.vector)
			copy(b.row(u.entries, member), l.vector)
		}
	})
	return &Factor{u}, ok
}

// Color sets dst = U⁻¹z, which for white z is a draw of the field. It overwrites z.
func (f *Factor) Color(dst, z []float64) {
	f.u.solve(z)
	scatter(dst, z, f.u.Order)
}

// ColorAdjoint sets dst = U⁻ᵀg.
func (f *Factor) ColorAdjoint(dst, g []float64) {
	f.u.solveTransposed(gather(dst, g, f.u.Order))
}

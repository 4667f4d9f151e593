// Package vecchia computes with the covariance of a Gaussian field at many scattered points, in
// time and memory that are linear in their number.
//
// The points are ordered from coarse to fine, and each is conditioned only on some near ones before
// it (Vecchia 1988). Points that share most of those form a block, which takes one small Cholesky
// factorisation (Guinness 2018). The inverse covariance is then UᵀU with a sparse, triangular U. With
// data it is UᵀU + Λ, whose incomplete Cholesky factor on the pattern of U gives
// the variances, and preconditions the solves (Schäfer, Katzfuss and Owhadi 2021).
//
// With blocks of s columns, a point costs about 3s numbers, and s³ operations shared within its block.
package vecchia

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
)

// A Shape says how much a pattern holds.
type Shape struct {
	// Neighbours is the least number of points on which each is conditioned.
	Neighbours int
	// Columns bounds the members of a block and their neighbours together.
	Columns int
	// Growth is the least factor by which a level adds to the number of points before it. Above 1 it
	// makes larger blocks, but lets points that nearly coincide into one level.
	Growth float64
}

// Widened returns the shape with so many times the neighbours, as far as blocks can hold them.
func (s Shape) Widened(factor float64) Shape {
	factor = min(factor, mostColumns/float64(s.Columns))
	return Shape{int(factor * float64(s.Neighbours)), int(factor * float64(s.Columns)), s.Growth}
}

// A Pattern says on which points each is conditioned. It is safe for concurrent use.
type Pattern struct {
	// Order lists the points from coarse to fine. A point's rank is its place in this list.
	Order []int32

	blocks  []block
	blockOf []int32
	// widest is the most columns of a block, and entries counts the numbers in all their rows.
	widest, entries int
}

// A block is some consecutive rows of a triangular matrix, which share their columns.
type block struct {
	// columns holds ranks in rising order: those of the parents, then those of the members.
	columns         []int32
	members, offset int
}

func (b *block) parents() int { return len(b.columns) - b.members }

// first returns the rank of the first member.
func (b *block) first() int { return int(b.columns[b.parents()]) }

// row returns that of member k in a matrix.
func (b *block) row(matrix []float64, k int) []float64 {
	return matrix[b.offset+k*len(b.columns):][:len(b.columns)]
}

// NewPattern returns one for a covariance at one point or more. If that has no noise, any point may be
// a neighbour of those after it. Else it suits the field given data of that noise, of which +Inf marks none.
func NewPattern(c Covariance, shape Shape) *Pattern {
	const fewKnots = 2000
	return newPattern(c, shape, max(len(c.Points)/8, fewKnots))
}

// newPattern gives the knots more neighbours than the shape says, if they are fewer than so many.
func newPattern(c Covariance, shape Shape, few int) *Pattern {
	const perNeighbour, leafSize = 100, 16 // operations of a search, and points
	t, n := newTree(c, leafSize), len(c.Points)
	order, knots := t.coarseToFine(c, shape.Growth)
	p, rank := &Pattern{Order: make([]int32, n), blockOf: make([]int32, n)}, make([]int32, n)
	for r, i := range order {
		p.Order[r], rank[i] = t.index[i], int32(r)
	}
	// Points that are no knots add little, and need fewer.
	ofKnots, ofOthers := shape, Shape{Neighbours: shape.Neighbours * 2 / 3, Columns: shape.Columns}
	if c.Noise != nil {
		ofKnots = shape.Widened(min(max(math.Sqrt(float64(few)/float64(knots)), 1), 2))
	}
	least := t.leastRanks(rank)
	add := func(first, end int, shape Shape) {
		m := shape.Neighbours
		neighbours := make([]int32, (end-first)*m)
		parallel.For(end-first, perNeighbour*m, func(from, to int) {
			s := search{tree: t, rank: rank, least: least}
			for k := from; k < to; k++ {
				s.nearest(neighbours[k*m:][:m], &t.points[order[first+k]], int32(min(first+k, knots)))
			}
		})
		p.group(first, end, neighbours, shape)
	}
	add(0, knots, ofKnots)
	add(knots, n, ofOthers)
	return p
}

// group lets each block take the next points for as long as their neighbours fit into it.
func (p *Pattern) group(start, end int, neighbours []int32, shape Shape) {
	m := shape.Neighbours
	// usedBy holds the last block that has each point as a column.
	usedBy := slices.Repeat([]int32{-1}, end)
	var columns []int32
	for r := start; r < end; {
		id, first := int32(len(p.blocks)), r
		for columns = columns[:0]; r < end; r++ {
			before := len(columns)
			for _, j := range neighbours[(r-start)*m:][:m] {
				if j >= 0 && usedBy[j] != id {
					columns, usedBy[j] = append(columns, j), id
				}
			}
			if len(columns) >= shape.Columns && r > first {
				columns = columns[:before]
				break
			}
			columns, usedBy[r], p.blockOf[r] = append(columns, int32(r)), id, id
		}
		slices.Sort(columns)
		p.blocks = append(p.blocks, block{slices.Clone(columns), r - first, p.entries})
		p.widest, p.entries = max(p.widest, len(columns)), p.entries+(r-first)*len(columns)
	}
}

// Thinned returns a pattern for [Pattern.Decorrelate] alone, with the blocks of about so many points:
// half of them the coarsest, and half from all the others.
func (p *Pattern) Thinned(points int) *Pattern {
	thin := &Pattern{Order: p.Order, widest: p.widest}
	stride := max(1, (len(p.Order)-points/2)/(points/2))
	for k, b := range p.blocks {
		if b.first() < points/2 || k%stride == 0 {
			thin.blocks = append(thin.blocks, b)
		}
	}
	return thin
}

// Members lists, in order, the points that the pattern conditions.
func (p *Pattern) Members() (points []int) {
	for _, b := range p.blocks {
		for _, i := range p.Order[b.first():][:b.members] {
			points = append(points, int(i))
		}
	}
	return points
}

// Memory returns roughly the bytes of a [Factor] and its [Conditional].
func (p *Pattern) Memory() int64 { return 8 * (3*int64(p.entries) + 7*int64(len(p.Order))) }

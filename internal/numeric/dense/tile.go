package dense

import "unsafe"

const (
	side  = 8 // rows and columns of a tile; a row fills a cache line
	group = 3 // columns of tiles that the kernels work on at once

	cacheLine = 64 // bytes
)

// A tile is a square block of a matrix, row-major.
type tile = [side * side]float64

// Weights for the rows of a block that is copied.
var (
	plus  = &[side]float64{1, 1, 1, 1, 1, 1, 1, 1}
	minus = &[side]float64{-1, -1, -1, -1, -1, -1, -1, -1}
)

// tilesFor returns the number of tiles that cover n rows.
func tilesFor(n int) int { return (n + side - 1) / side }

// aligned returns the first n numbers of buffer that start on a cache line.
// The buffer needs side numbers to spare.
func aligned(buffer []float64, n int) []float64 {
	skip := int(-uintptr(unsafe.Pointer(&buffer[0])) % cacheLine / unsafe.Sizeof(buffer[0]))
	return buffer[skip : skip+n : skip+n]
}

func alignedVectors(count, n int) [][]float64 {
	vectors := make([][]float64, count)
	for k := range vectors {
		vectors[k] = aligned(make([]float64, n+side), n)
	}
	return vectors
}

// alignedTiles views buffer as tiles, of which it loses one to alignment.
func alignedTiles(buffer []tile) []tile {
	const size = len(tile{})
	count := len(buffer) - 1
	numbers := aligned(unsafe.Slice(&buffer[0][0], len(buffer)*size), count*size)
	return unsafe.Slice((*tile)(numbers), count)
}

// columns are up to group columns of tiles, side by side; the rest are nil.
type columns [group][]tile

// at returns row k of the tiles, with nil for those that are absent.
func (x *columns) at(k int) (x0, x1, x2 *tile) {
	if x[1] != nil {
		x1 = &x[1][k]
	}
	if x[2] != nil {
		x2 = &x[2][k]
	}
	return &x[0][k], x1, x2
}

// subtract sets x[k] −= Σ y[j]ᵀx[j], over j < k.
func (x *columns) subtract(k int, y []tile) { x.update(0, k, y, 1, 0, false) }

// update sets x[end] −= Σ y[k−start]ᵀx[k], over start ≤ k < end, where a fresh
// x[end] counts as zero. The tiles y start at y[0], and the step between them
// grows by growth each time.
func (x *columns) update(start, end int, y []tile, step, growth int, fresh bool) {
	// The AVX2 kernel reads its operands four times, so they should stay in L1.
	const avx2Depth = 12
	most := end
	if level == avx2 {
		most = avx2Depth
	}
	for k, next := start, 0; k < end; k += most {
		x0, x1, x2 := x.at(k)
		subtractProducts(x0, x1, x2, &y[next], min(most, end-k), end-k, step, growth, fresh && k == start)
		next += most*step + growth*most*(most-1)/2
		step += most * growth
	}
}

// solve sets x[k] = u⁻ᵀx[k].
func (x *columns) solve(k int, u *tile) {
	x0, x1, x2 := x.at(k)
	solveTiles(x0, x1, x2, u)
}

// load sets t to diag(weights) times the block of m in row i and column j of
// tiles, or to the transpose of that. Past the edges of m it is zero.
func (m Matrix) load(t *tile, i, j int, weights *[side]float64, transpose bool) {
	rows, cols := m.Rows-i*side, m.Cols-j*side
	block := m.Data[(i*m.Cols+j)*side:]
	src, stride := &block[0], m.Cols
	if rows < side || cols < side {
		var padded tile
		for r := range min(rows, side) {
			copy(padded[r*side:], block[r*m.Cols:][:min(cols, side)])
		}
		src, stride = &padded[0], side
	}
	if transpose {
		transposeBlock(&t[0], side, src, stride, weights)
	} else {
		copyBlock(&t[0], side, src, stride, weights)
	}
}

// store sets the block of m in row i and column j of tiles to t, as far as m reaches.
func (m Matrix) store(t *tile, i, j int) {
	rows, cols := m.Rows-i*side, m.Cols-j*side
	block := m.Data[(i*m.Cols+j)*side:]
	if rows >= side && cols >= side {
		copyBlock(&block[0], m.Cols, &t[0], side, plus)
		return
	}
	for r := range min(rows, side) {
		copy(block[r*m.Cols:][:min(cols, side)], t[r*side:])
	}
}

// storeSymmetric stores t, and its mirror image across the diagonal of m.
func (m Matrix) storeSymmetric(t *tile, i, j int) {
	if i == j {
		Matrix{side, side, t[:]}.mirrorLower()
	} else if (max(i, j)+1)*side <= m.Rows {
		transposeBlock(&m.Data[(j*m.Cols+i)*side], m.Cols, &t[0], side, plus)
	} else {
		var mirror tile
		transposeBlock(&mirror[0], side, &t[0], side, plus)
		m.store(&mirror, j, i)
	}
	m.store(t, i, j)
}

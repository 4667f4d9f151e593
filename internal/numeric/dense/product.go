package dense

import "sync"

// The block of the right factor that a product packs at a time, in tiles. Each of its columns ends in a tile for the result.
const (
	blockDepth = 16
	blockWidth = 4 * group
	height     = blockDepth + 1
)

// A packed holds such a block, and a row of the left factor. To clear a new one takes as long as a small product.
type packed [blockWidth*height + blockDepth + 1]tile

var packings = sync.Pool{New: func() any { return new(packed) }}

// A product is c = left·rightᵀ or, if gram is set, the symmetric
// c = leftᵀ diag(weights) right, computed by the kernels.
type product struct {
	c, left, right Matrix
	inner          int // the length of the sums, at least 1
	weights        []float64
	gram           bool
}

func (p product) compute() {
	buffer := packings.Get().(*packed)
	defer packings.Put(buffer)
	tiles := alignedTiles(buffer[:])
	block, y := tiles[:blockWidth*height], tiles[blockWidth*height:]

	rows, cols, inner := tilesFor(p.c.Rows), tilesFor(p.c.Cols), tilesFor(p.inner)
	for first := 0; first < cols; first += blockWidth {
		end := min(first+blockWidth, cols)
		for start := 0; start < inner; start += blockDepth {
			depth := min(blockDepth, inner-start)
			for k := range depth {
				weights := p.negatedWeights(start + k)
				for j := first; j < end; j++ {
					p.pack(&block[(j-first)*height+k], p.right, start+k, j, &weights)
				}
			}
			for i := range rows {
				reach := end
				if p.gram {
					reach = min(end, i+1)
				}
				if reach <= first {
					continue
				}
				for k := range depth {
					p.pack(&y[k], p.left, start+k, i, plus)
				}
				for j := first; j < reach; j += group {
					var x columns
					for q := range min(group, reach-j) {
						x[q] = block[(j+q-first)*height:][:depth+1]
					}
					p.accumulate(&x, y[:depth], i, j, start == 0, start+depth == inner)
				}
			}
		}
	}
}

// negatedWeights returns the weights of tile k of the sums, for a kernel that subtracts.
func (p *product) negatedWeights(k int) [side]float64 {
	weights := *minus
	if p.weights != nil {
		for r, w := range p.weights[k*side : min((k+1)*side, p.inner)] {
			weights[r] = -w
		}
	}
	return weights
}

// pack loads tile k of the sums for row or column i of the result, with the
// index of the sums running down it.
func (p *product) pack(t *tile, factor Matrix, k, i int, weights *[side]float64) {
	if p.gram {
		factor.load(t, k, i, weights, false)
	} else {
		factor.load(t, i, k, weights, true)
	}
}

// accumulate subtracts yᵀx from the tiles of c in row i, from column j on.
func (p *product) accumulate(x *columns, y []tile, i, j int, isFirst, isLast bool) {
	depth := len(y)
	for q := 0; q < group && x[q] != nil && !isFirst; q++ {
		p.c.load(&x[q][depth], i, j+q, plus, false)
	}
	x.update(0, depth, y, 1, 0, isFirst)
	for q := 0; q < group && x[q] != nil; q++ {
		if isLast && p.gram {
			p.c.storeSymmetric(&x[q][depth], i, j+q)
		} else {
			p.c.store(&x[q][depth], i, j+q)
		}
	}
}

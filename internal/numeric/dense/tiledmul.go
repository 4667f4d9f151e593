package dense

// The products with W = L⁻¹ of an inverted tiledTriangle.

func (t *tiledTriangle) gram(dst Matrix) {
	last := t.strips // the spare tile of the scratch space
	for first := 0; first < t.strips; first += group {
		x, width := t.scratchFor(t.strips - first)
		for p, column := range x[:width] {
			clear(column[first : first+p])
			for i := first + p; i < t.strips; i++ {
				copyBlock(&column[i][0], side, &t.strip(i)[first+p][0], side, minus)
			}
		}
		for i := first; i < t.strips; i++ {
			var below columns // those that reach no further than the diagonal
			count := copy(below[:], x[:min(width, i-first+1)])
			below.update(i, last, t.tiles[stripStart(i)+i:], i+1, 1, true)
			for p, column := range below[:count] {
				dst.storeSymmetric(&column[last], i, first+p)
			}
		}
	}
}

func (t *tiledTriangle) gramDiag(dst []float64) {
	out := t.out[0]
	clear(out)
	for i := range t.strips {
		addTileSquares(out[:(i+1)*side], &t.tiles[stripStart(i)])
	}
	copy(dst, out)
}

// mulGram reads each strip from memory once, for both W and Wᵀ. The product
// with Wᵀ runs one strip behind, so that it need not wait for its operand.
func (t *tiledTriangle) mulGram(dst, x [][]float64) {
	in, out := t.in[:len(x)], t.out[:len(x)]
	for k, v := range x {
		copy(in[k], v)
		clear(out[k])
		mulTiles(in[k][:side], &t.tiles[0], &t.partial[k])
	}
	for i := range t.strips - 1 {
		strip := &t.tiles[stripStart(i)]
		for k, v := range out {
			solveStep(v[:(i+1)*side], strip, &t.partial[k], &in[k][0])
		}
	}
	for k, v := range dst {
		addTilesT(out[k], &t.tiles[stripStart(t.strips-1)], &t.partial[k])
		copy(v, out[k])
	}
}

func (t *tiledTriangle) mul(dst, x []float64) {
	in, out := t.in[0], t.out[0]
	copy(in, x)
	for i := range t.strips {
		mulTiles(in[:(i+1)*side], &t.tiles[stripStart(i)], (*[side]float64)(out[i*side:]))
	}
	copy(dst, out)
}

func (t *tiledTriangle) mulT(dst, x []float64) {
	in, out := t.in[0], t.out[0]
	copy(in, x)
	clear(out)
	for i := range t.strips {
		addTilesT(out[:(i+1)*side], &t.tiles[stripStart(i)], (*[side]float64)(in[i*side:]))
	}
	copy(dst, out)
}

// mulRows forms WBᵀ for a group of columns at a time, and stores it transposed.
// By then the rows of b that make those columns have been read.
func (t *tiledTriangle) mulRows(dst, b Matrix) {
	var row tile
	total := tilesFor(b.Rows)
	for first := 0; first < total; first += group {
		x, width := t.scratchFor(total - first)
		for p, column := range x[:width] {
			for k := range t.strips {
				b.load(&column[k], first+p, k, minus, true)
			}
		}
		// From the bottom up, row i of the result can overwrite row i+1 of Bᵀ.
		for i := t.strips - 1; i >= 0; i-- {
			strip := t.strip(i)
			for k := range strip {
				transposeBlock(&t.transposed[k][0], side, &strip[k][0], side, plus)
			}
			x.update(0, i+1, t.transposed, 1, 0, true)
			for p, column := range x[:width] {
				transposeBlock(&row[0], side, &column[i+1][0], side, plus)
				dst.store(&row, first+p, i)
			}
		}
	}
}

package dense

// A tiledTriangle is the triangle that the kernels work on. Its order is padded
// with the identity to whole tiles. Strip i is i+1 consecutive tiles: those of
// row i of L, each transposed, and after the inversion those of row i of W.
//
// Factorisation and inversion are both forward substitutions, L⁻¹X, on a group
// of columns X that stays in cache while the strips stream past it.
type tiledTriangle struct {
	n, strips int
	tiles     []tile
	scratch   columns     // of strips+1 tiles each
	in, out   [][]float64 // a batch of padded vectors each
	partial   [batch][side]float64
}

func newTiledTriangle(n int) *tiledTriangle {
	strips := tilesFor(n)
	t := &tiledTriangle{
		n:      n,
		strips: strips,
		tiles:  alignedTiles(make([]tile, stripStart(strips)+1)),
		in:     alignedVectors(batch, strips*side),
		out:    alignedVectors(batch, strips*side),
	}
	for p := range t.scratch {
		t.scratch[p] = alignedTiles(make([]tile, strips+2))
	}
	return t
}

func stripStart(i int) int { return i * (i + 1) / 2 }

func (t *tiledTriangle) strip(i int) []tile { return t.tiles[stripStart(i):][:i+1] }

// group returns the strips from first to before end, as columns of Lᵀ.
func (t *tiledTriangle) group(first, end int) (x columns) {
	for i := first; i < end; i++ {
		x[i-first] = t.strip(i)
	}
	return x
}

func (t *tiledTriangle) factorize(a Matrix, shift, diagonal []float64) bool {
	// Only the first group may be narrow: it has the least work.
	for first, end := 0, (t.strips-1)%group+1; first < t.strips; first, end = end, end+group {
		for i := first; i < end; i++ {
			t.loadStrip(i, a, shift)
		}
		x := t.group(first, end)
		for j := range first {
			u := t.strip(j)
			x.subtract(j, u)
			x.solve(j, &u[j])
		}
		for j := first; j < end; j++ {
			u := t.strip(j)
			x.subtract(j, u)
			factorTile(&u[j])
			if x = t.group(j+1, end); j+1 < end {
				x.solve(j, &u[j])
			}
		}
	}
	for i := range diagonal {
		diagonal[i] = t.tiles[stripStart(i/side+1)-1][i%side*(side+1)]
		if !soundPivot(diagonal[i]) {
			return false
		}
	}
	return true
}

func (t *tiledTriangle) loadStrip(i int, a Matrix, shift []float64) {
	strip := t.strip(i)
	for j := range strip {
		a.load(&strip[j], i, j, plus, true)
	}
	for r := range side {
		if row := i*side + r; row >= t.n {
			strip[i][r*(side+1)] = 1
		} else if shift != nil {
			strip[i][r*(side+1)] += shift[row]
		}
	}
}

// scratchFor returns scratch space for the group of columns from first on.
func (t *tiledTriangle) scratchFor(first int) (x columns, width int) {
	width = min(group, t.strips-first)
	copy(x[:], t.scratch[:width])
	return x, width
}

// invert solves LW = 1 for a group of columns at a time. Later groups do not
// read these columns of L, so those of W take their place.
func (t *tiledTriangle) invert() {
	for first := 0; first < t.strips; first += group {
		x, width := t.scratchFor(first)
		for p, column := range x[:width] {
			clear(column[first : first+width])
			for r := range side {
				column[first+p][r*(side+1)] = 1
			}
		}
		for i := first; i < t.strips; i++ {
			strip := t.strip(i)
			x.update(first, i, strip[first:], 1, 0, i >= first+width)
			x.solve(i, &strip[i])
			for p := range min(width, i-first+1) {
				copyBlock(&strip[first+p][0], side, &x[p][i][0], side, plus)
			}
		}
	}
}

func (t *tiledTriangle) gram(dst Matrix) {
	last := t.strips // the spare tile of the scratch space
	for first := 0; first < t.strips; first += group {
		x, width := t.scratchFor(first)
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

func (t *tiledTriangle) mul(dst, x [][]float64) {
	in := t.in[:len(x)]
	for k, v := range x {
		copy(in[k], v)
	}
	for i := range t.strips {
		strip := &t.tiles[stripStart(i)]
		for k, v := range in {
			mulTiles(v[:(i+1)*side], strip, (*[side]float64)(t.out[k][i*side:]))
		}
	}
	for k, v := range dst {
		copy(v, t.out[k])
	}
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

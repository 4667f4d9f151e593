package dense

// A tiledTriangle is the triangle that the kernels work on. Its order is padded
// with the identity to whole tiles. Strip i is i+1 consecutive tiles: those of
// row i of L, each transposed, and after the inversion those of row i of W.
//
// Factorisation and inversion are both forward substitutions, L⁻¹X, on a group
// of columns X that stays in cache while the strips stream past it.
type tiledTriangle struct {
	n, strips  int
	tiles      []tile
	scratch    columns     // of strips+1 tiles each
	transposed []tile      // room for one strip
	in, out    [][]float64 // a batch of padded vectors each
	partial    [batch][side]float64
}

func newTiledTriangle(n int) *tiledTriangle {
	strips := tilesFor(n)
	t := &tiledTriangle{
		n:          n,
		strips:     strips,
		tiles:      alignedTiles(make([]tile, stripStart(strips)+1)),
		transposed: alignedTiles(make([]tile, strips+1)),
		in:         alignedVectors(batch, strips*side),
		out:        alignedVectors(batch, strips*side),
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
			x = t.group(j+1, end)
			if j+1 < end {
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

// scratchFor returns scratch space for the next group of the columns that remain.
func (t *tiledTriangle) scratchFor(remaining int) (x columns, width int) {
	width = min(group, remaining)
	copy(x[:], t.scratch[:width])
	return x, width
}

// invert solves LW = 1 for a group of columns at a time. Later groups do not
// read these columns of L, so those of W take their place.
func (t *tiledTriangle) invert() {
	for first := 0; first < t.strips; first += group {
		x, width := t.scratchFor(t.strips - first)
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

package vecchia

import "math"

// A Point has up to four coordinates, which serve the sphere in time.
type Point = [4]float64

// SquaredDistance returns that of two points.
func SquaredDistance(a, b *Point) float64 {
	w, x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2], a[3]-b[3]
	return w*w + x*x + y*y + z*z
}

// A tree is a k-d tree. It holds the points in an order in which those of each cell are consecutive.
type tree struct {
	points []Point
	// index holds the caller's number of each point.
	index []int32
	// cells is a binary heap: the halves of cell c are 2c + 1 and 2c + 2.
	cells    []cell
	leafSize int
}

type cell struct {
	low, high Point
	from, to  int32
	// The halves lie on either side of cut along that axis.
	axis int
	cut  float64
}

func (t *tree) isLeaf(c *cell) bool { return int(c.to-c.from) <= t.leafSize }

func (c *cell) squaredDistance(p *Point) float64 {
	w, x := outside(p[0], c.low[0], c.high[0]), outside(p[1], c.low[1], c.high[1])
	y, z := outside(p[2], c.low[2], c.high[2]), outside(p[3], c.low[3], c.high[3])
	return (w*w + x*x) + (y*y + z*z)
}

// outside returns how far x lies outside a range, without a branch.
func outside(x, low, high float64) float64 {
	return (math.Abs(x-low) + math.Abs(x-high) - (high - low)) / 2
}

func newTree(c Covariance, leafSize int) *tree {
	n := len(c.Points)
	t := &tree{leafSize: leafSize, points: make([]Point, n), index: make([]int32, n)}
	for i := range t.index {
		t.index[i] = int32(i)
		c.scale(&t.points[i], int32(i))
	}
	leaves := 1
	for leaves*leafSize < n {
		leaves *= 2
	}
	t.cells = make([]cell, 2*leaves-1)
	t.split(0, 0, n)
	return t
}

// split halves a cell across its longest side.
func (t *tree) split(c, from, to int) {
	box := cell{low: t.points[from], high: t.points[from], from: int32(from), to: int32(to)}
	for i := from; i < to; i++ {
		for axis, x := range &t.points[i] {
			if x < box.low[axis] {
				box.low[axis] = x
			} else if x > box.high[axis] {
				box.high[axis] = x
			}
		}
	}
	t.cells[c] = box
	if t.isLeaf(&box) {
		return
	}
	longest := 0
	for axis := range box.low {
		if box.high[axis]-box.low[axis] > box.high[longest]-box.low[longest] {
			longest = axis
		}
	}
	middle := (from + to) / 2
	t.partition(from, to-1, middle, longest)
	t.cells[c].axis, t.cells[c].cut = longest, t.points[middle][longest]
	t.split(2*c+1, from, middle)
	t.split(2*c+2, middle, to)
}

// partition leaves none of the points from low to high on the wrong side of point k, by Hoare's selection.
func (t *tree) partition(low, high, k, axis int) {
	for low < high {
		pivot, i, j := t.points[k][axis], low, high
		for i <= j {
			for t.points[i][axis] < pivot {
				i++
			}
			for pivot < t.points[j][axis] {
				j--
			}
			if i <= j {
				t.points[i], t.points[j] = t.points[j], t.points[i]
				t.index[i], t.index[j] = t.index[j], t.index[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
}

// halves returns the half of cell c on the side of p, the other, and the squared distance of p from the cut.
func (t *tree) halves(c int, p *Point) (near, far int, across float64) {
	beyond := p[t.cells[c].axis] - t.cells[c].cut
	if beyond < 0 {
		return 2*c + 1, 2*c + 2, beyond * beyond
	}
	return 2*c + 2, 2*c + 1, beyond * beyond
}

// A search finds the nearest of the points that rank before a given one.
type search struct {
	*tree
	// rank is that of each point, and least the lowest in each cell.
	rank, least []int32
	// found holds the ranks of the nearest so far, by rising squared distance.
	found   []int32
	squares []float64
}

func (t *tree) leastRanks(rank []int32) []int32 {
	least := make([]int32, len(t.cells))
	for c := len(t.cells) - 1; c >= 0; c-- {
		box := &t.cells[c]
		if !t.isLeaf(box) {
			least[c] = min(least[2*c+1], least[2*c+2])
			continue
		}
		least[c] = math.MaxInt32
		for _, r := range rank[box.from:box.to] {
			least[c] = min(least[c], r)
		}
	}
	return least
}

// nearest fills dst with the ranks below a bound of the neighbours of a point, and with −1 where there are too few.
func (s *search) nearest(dst []int32, p *Point, before int32) {
	s.found, s.squares = dst, s.squares[:0]
	for k := range dst {
		dst[k], s.squares = -1, append(s.squares, math.Inf(1))
	}
	s.visit(0, p, before)
}

func (s *search) visit(c int, p *Point, before int32) {
	if s.least[c] >= before {
		return
	}
	box, last := &s.cells[c], len(s.found)-1
	if s.isLeaf(box) {
		for i := box.from; i < box.to; i++ {
			if s.rank[i] < before {
				s.offer(s.rank[i], SquaredDistance(p, &s.points[i]))
			}
		}
		return
	}
	near, far, across := s.halves(c, p)
	s.visit(near, p, before)
	if across < s.squares[last] && s.cells[far].squaredDistance(p) < s.squares[last] {
		s.visit(far, p, before)
	}
}

func (s *search) offer(rank int32, square float64) {
	found, squares := s.found, s.squares
	k := len(found) - 1
	if square >= squares[k] {
		return
	}
	for ; k > 0 && squares[k-1] > square; k-- {
		found[k], squares[k] = found[k-1], squares[k-1]
	}
	found[k], squares[k] = rank, square
}

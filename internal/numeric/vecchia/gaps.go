package vecchia

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
)

// A clustering holds, for each cell of a tree of the data, their total precision and their centre.
type clustering struct {
	*tree
	centres    []Point
	precisions []float64
	// sizes holds each cell's squared diagonal, and worths the share of the field's change across it that its data can tell.
	sizes, worths []float64
}

func newClustering(data Covariance) *clustering {
	t := newTree(data, 1)
	n := len(t.cells)
	c := &clustering{t, make([]Point, n), make([]float64, n), make([]float64, n), make([]float64, n)}
	diagonals := make([]float64, n)
	for k := n - 1; k >= 0; k-- {
		box := &t.cells[k]
		if box.to-box.from == 1 {
			c.centres[k], c.precisions[k] = t.points[box.from], data.Variance/data.Noise[t.index[box.from]]
		}
		if t.isLeaf(box) {
			continue
		}
		c.precisions[k] = c.precisions[2*k+1] + c.precisions[2*k+2]
		share := c.precisions[2*k+2] / c.precisions[k]
		for axis, x := range c.centres[2*k+1] {
			c.centres[k][axis] = x + share*(c.centres[2*k+2][axis]-x)
		}
		c.sizes[k] = SquaredDistance(&box.low, &box.high)
		diagonals[k] = math.Sqrt(c.sizes[k])
	}
	data.Correlate(c.worths, diagonals)
	for k, correlation := range c.worths {
		signal := (1 - correlation) * c.precisions[k]
		c.worths[k] = signal / (1 + signal)
	}
	return c
}

// resolution returns the squared size of the first cell about a point across which the data can hardly tell a change.
func (c *clustering) resolution(p *Point) float64 {
	k := 0
	for c.worths[k] > 0.5 {
		k, _, _ = c.halves(k, p)
	}
	return c.sizes[k]
}

// around returns so many cells that hold all the data: small ones near a point, and larger ones further off.
// Places within the squared reach of the point count as near.
func (c *clustering) around(p *Point, reach float64, count int, cells []int, urgencies []float64) []int {
	urgency := func(k int) float64 {
		// Far data are screened by near ones. This power of the distance did best against dense algebra.
		nearness := reach / (reach + c.cells[k].squaredDistance(p))
		nearness *= nearness
		return c.worths[k] * c.sizes[k] * nearness * nearness
	}
	cells, urgencies = append(cells[:0], 0), append(urgencies[:0], urgency(0))
	for len(cells) < count {
		most := 0
		for k, u := range urgencies {
			if u > urgencies[most] {
				most = k
			}
		}
		if !(urgencies[most] > 0) {
			break
		}
		half := 2*cells[most] + 1
		cells[most], urgencies[most] = half, urgency(half)
		cells, urgencies = append(cells, half+1), append(urgencies, urgency(half+1))
	}
	return cells
}

// leastReach serves where many data share one place.
const leastReach = 1e-20

// A tile is a cell of the tree of wanted places, all of which lie among the same data.
type tile struct {
	from, to int32
	centre   Point
	reach    float64
}

// tiles halves the cells of a tree until each is no wider than the distance to a few data.
func (c *clustering) tiles(wanted *tree) (tiles []tile) {
	s := search{tree: c.tree, rank: make([]int32, len(c.points)), least: make([]int32, len(c.cells))}
	const few = 12
	nearest := make([]int32, min(few, len(c.points)))
	for left := []int{0}; len(left) > 0; {
		k := left[len(left)-1]
		box, t := &wanted.cells[k], tile{from: wanted.cells[k].from, to: wanted.cells[k].to}
		left = left[:len(left)-1]
		for axis := range t.centre {
			t.centre[axis] = (box.low[axis] + box.high[axis]) / 2
		}
		s.nearest(nearest, &t.centre, 1)
		t.reach = max(s.squares[len(nearest)-1], c.resolution(&t.centre)/4, leastReach)
		// In a gap the nearest datum of the centre need not be that of a corner, so tiles are smaller.
		widest := max(t.reach-s.squares[0], t.reach/16)
		if SquaredDistance(&t.centre, &box.low) > widest && !wanted.isLeaf(box) {
			left = append(left, 2*k+1, 2*k+2)
		} else {
			tiles = append(tiles, t)
		}
	}
	return tiles
}

// VariancesAt returns the variance of the field at further points, given data with noise. It kriges from so many
// clusters of the data, each of which stands as one precise datum at its centre. That would serve a mean poorly.
// But unlike [Conditional.Variances] it keeps its accuracy in and beside wide gaps, where variances differ greatly.
// A variance that cannot be found is NaN.
func (data Covariance) VariancesAt(points []Point, clusters int) []float64 {
	further := data
	further.Points = points
	c, wanted, variances := newClustering(data), newTree(further, 1), slices.Repeat([]float64{math.NaN()}, len(points))
	tiles, all, columns := c.tiles(wanted), make([]int32, clusters), make([]int, clusters)
	for k := range all {
		all[k], columns[k] = int32(k), k
	}
	parallel.For(len(tiles), clusters*clusters*clusters/10, func(from, to int) {
		// The last point of near is the one that is wanted.
		near := Covariance{Points: make([]Point, clusters+1), Rates: Point{1, 1, 1, 1}, Correlate: data.Correlate, Variance: 1, Noise: make([]float64, clusters)}
		l, cells, urgencies := newLocal(near, clusters), make([]int, clusters), make([]float64, clusters)
		for _, t := range tiles[from:to] {
			cells = c.around(&t.centre, t.reach, clusters, cells, urgencies)
			for k, cell := range cells {
				near.Points[k], near.Noise[k] = c.centres[cell], 1/c.precisions[cell]
			}
			if !l.factorize(&block{columns: all[:len(cells)]}, all) {
				continue
			}
			for i := t.from; i < t.to; i++ {
				near.Points[clusters] = wanted.points[i]
				clear(l.vector)
				near.Between(l.vector[:len(cells)], clusters, columns)
				l.factor.Whiten(l.vector, l.vector)
				variances[wanted.index[i]] = data.Variance * (1 + jitter - dense.Dot(l.vector, l.vector))
			}
		}
	})
	return variances
}

package tiles

import (
	"math"
)

// A scene tells a tile of the data around it.
type scene interface {
	// gather fills in E and √W over a box.
	gather(slope, rootWeight []float64, b box)
	// response returns RE at a pixel, or 0 off the grid.
	response(p place) float64
	// bounds returns the part of a box in which no datum occurs twice, in pieces that pool can take.
	bounds(b box) []box
	// pool returns the weight that the data in a box give the blurred field, and its centroid.
	pool(b box) (weight float64, at place)
}

// A uniform scene has E = 1 and one weight all over a torus.
type uniform struct {
	torus place
	// weight is W, and pooled W times the square of the blur's sum.
	weight, pooled float64
}

func (u uniform) gather(slope, rootWeight []float64, _ box) {
	for i := range slope {
		slope[i], rootWeight[i] = 1, math.Sqrt(u.weight)
	}
}

func (u uniform) response(place) float64 { return math.Sqrt(u.pooled / u.weight) }

func (u uniform) bounds(b box) []box { return []box{onePeriod(b, u.torus)} }

func (u uniform) pool(b box) (weight float64, at place) {
	for axis := range at {
		at[axis] = (b.low[axis] + b.high[axis] - 1) / 2
	}
	return u.pooled * float64(b.size()), at
}

// onePeriod trims a box to a period about its middle.
func onePeriod(b box, period place) box {
	for axis, n := range b.shape() {
		excess := max(n-period[axis], 0)
		b.low[axis] += excess / 2
		b.high[axis] -= excess - excess/2
	}
	return b
}

// An image is the scene of real data.
type image struct {
	shape    place
	periodic bool
	// These are E, RE and W.
	slope, blurred, weight []float64
	// sums holds, at each pixel, the pooled weight of all pixels up to it along every axis,
	// and that times their layer, their row and their column.
	sums [][4]float64
}

func newImage(shape place, periodic bool, slope, blurred, weight, pooled []float64) *image {
	m := &image{shape: shape, periodic: periodic, slope: slope, blurred: blurred, weight: weight}
	m.sums = make([][4]float64, len(pooled))
	for p := range (box{high: shape}).rows() {
		first := index(shape, p)
		for x, w := range pooled[first:][:shape[2]] {
			m.sums[first+x] = [4]float64{w, w * float64(p[0]), w * float64(p[1]), w * float64(x)}
		}
	}
	stride := len(pooled)
	for _, n := range shape {
		block := stride
		stride /= n
		for first := 0; first < len(pooled); first += block {
			for i := first + stride; i < first+block; i++ {
				for k, before := range m.sums[i-stride] {
					m.sums[i][k] += before
				}
			}
		}
	}
	return m
}

// pieces visits the parts of a box that lie on the grid, or on a copy of a periodic one that is moved by so much.
func (m *image) pieces(b box, visit func(piece box, by place)) {
	copies := around(place{})
	if m.periodic {
		for axis, n := range m.shape {
			copies.low[axis] = (b.low[axis] - wrap(b.low[axis], n)) / n
			copies.high[axis] = (b.high[axis] + n - 1) / n
		}
	}
	for _, c := range copies.places() {
		by := place{c[0] * m.shape[0], c[1] * m.shape[1], c[2] * m.shape[2]}
		if piece := b.within(box{high: m.shape}.moved(by)); piece.size() > 0 {
			visit(piece, by)
		}
	}
}

func (m *image) gather(slope, rootWeight []float64, b box) {
	clear(slope)
	clear(rootWeight)
	m.pieces(b, func(piece box, by place) {
		for p := range piece.rows() {
			to, from, n := b.index(p), index(m.shape, minus(p, by)), piece.shape()[2]
			copy(slope[to:], m.slope[from:][:n])
			for i, w := range m.weight[from:][:n] {
				rootWeight[to+i] = math.Sqrt(w)
			}
		}
	})
}

func (m *image) response(p place) float64 {
	if !(box{high: m.shape}).holds(p) {
		return 0
	}
	return m.blurred[index(m.shape, p)]
}

func (m *image) bounds(b box) (all []box) {
	if m.periodic {
		b = onePeriod(b, m.shape)
	}
	m.pieces(b, func(piece box, _ place) { all = append(all, piece) })
	return all
}

func (m *image) pool(b box) (weight float64, at place) {
	var by place
	for axis, n := range m.shape {
		by[axis] = b.low[axis] - wrap(b.low[axis], n)
	}
	b = b.moved(minus(place{}, by))
	var total [4]float64
	for corner := range 8 {
		last, sign := minus(b.high, place{1, 1, 1}), 1.0
		for axis := range last {
			if corner>>axis&1 == 1 {
				last[axis], sign = b.low[axis]-1, -sign
			}
		}
		if min(last[0], last[1], last[2]) >= 0 {
			for k, sum := range m.sums[index(m.shape, last)] {
				total[k] += sign * sum
			}
		}
	}
	const rounding = 1e-13
	if !(total[0] > rounding*m.sums[len(m.sums)-1][0]) {
		return 0, at
	}
	for axis := range at {
		at[axis] = min(max(int(total[1+axis]/total[0]+0.5), b.low[axis]), b.high[axis]-1)
	}
	return total[0], plus(at, by)
}

package tiles

import "iter"

// A place holds a layer, a row and a column, or steps along those.
type place = [3]int

func plus(a, b place) place  { return place{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func minus(a, b place) place { return place{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

// index returns that of a place in an array of some shape.
func index(shape, p place) int { return (p[0]*shape[1]+p[1])*shape[2] + p[2] }

func wrap(i, period int) int { return (i%period + period) % period }

// A box holds the places from low up to, but without, high.
type box struct{ low, high place }

// around returns the box that reaches so far from the origin.
func around(reach place) box { return box{high: place{1, 1, 1}}.grown(reach) }

func (b box) shape() place       { return minus(b.high, b.low) }
func (b box) moved(by place) box { return box{plus(b.low, by), plus(b.high, by)} }
func (b box) grown(by place) box { return box{minus(b.low, by), plus(b.high, by)} }

func (b box) size() int {
	s := b.shape()
	return max(s[0], 0) * max(s[1], 0) * max(s[2], 0)
}

func (b box) index(p place) int { return index(b.shape(), minus(p, b.low)) }

func (b box) holds(p place) bool {
	for axis, at := range p {
		if at < b.low[axis] || at >= b.high[axis] {
			return false
		}
	}
	return true
}

// within returns the part of b that lies in another box.
func (b box) within(other box) box {
	for axis := range b.low {
		b.low[axis], b.high[axis] = max(b.low[axis], other.low[axis]), min(b.high[axis], other.high[axis])
	}
	return b
}

// cut returns the parts of b before a position along an axis, and from there on.
func (b box) cut(axis, at int) (before, after box) {
	before, after = b, b
	before.high[axis], after.low[axis] = min(at, b.high[axis]), max(at, b.low[axis])
	return before, after
}

// divided returns the boxes of some shape that make up b. The last ones may be smaller.
func (b box) divided(side place) (parts []box) {
	var count place
	for axis, n := range b.shape() {
		count[axis] = (n + side[axis] - 1) / side[axis]
	}
	for _, k := range (box{high: count}).places() {
		origin := plus(b.low, place{k[0] * side[0], k[1] * side[1], k[2] * side[2]})
		parts = append(parts, box{high: side}.moved(origin).within(b))
	}
	return parts
}

// rows visits the first place of each row.
func (b box) rows() iter.Seq[place] {
	return func(yield func(place) bool) {
		if b.size() == 0 {
			return
		}
		for z := b.low[0]; z < b.high[0]; z++ {
			for y := b.low[1]; y < b.high[1]; y++ {
				if !yield(place{z, y, b.low[2]}) {
					return
				}
			}
		}
	}
}

// places lists all, row by row.
func (b box) places() (all []place) {
	for p := range b.rows() {
		for ; p[2] < b.high[2]; p[2]++ {
			all = append(all, p)
		}
	}
	return all
}

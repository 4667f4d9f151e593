package tiles

import (
	"math"
	"slices"
)

// A pool is the data in a box beyond a tile's window, taken as one observation of the blurred field.
type pool struct {
	box
	at     place
	weight float64
	// coarseness is large for a box that is wide and near, and 0 for one pixel.
	coarseness float64
}

// pools returns up to so many for the tile at an origin, by halving the coarsest box again and again.
func (w *window) pools(all []pool, data scene, origin place, most int) []pool {
	core, near := w.core.moved(origin), w.near.moved(origin)
	add := func(b box) {
		if b.size() == 0 {
			return
		}
		p := pool{box: b}
		p.weight, p.at = data.pool(b)
		if p.weight == 0 {
			return
		}
		square := 0
		for axis := range b.low {
			gap := max(0, b.low[axis]-core.high[axis]+1, core.low[axis]-b.high[axis]+1)
			square += gap * gap
		}
		side, distance := b.shape(), math.Sqrt(float64(square))
		p.coarseness = float64(slices.Max(side[:])-1) / (distance * math.Sqrt(distance))
		k, _ := slices.BinarySearchFunc(all, p.coarseness, func(p pool, c float64) int {
			if p.coarseness < c {
				return -1
			}
			return 1
		})
		all = slices.Insert(all, k, p)
	}
	all = all[:0]
	if most == 0 {
		return all
	}
	for _, rest := range data.bounds(core.grown(w.reach)) {
		for axis := range origin {
			var slab box
			slab, rest = rest.cut(axis, near.low[axis])
			add(slab)
			rest, slab = rest.cut(axis, near.high[axis])
			add(slab)
		}
	}
	for len(all) > 0 && len(all) < most && all[len(all)-1].coarseness > 0 {
		b := all[len(all)-1].box
		all = all[:len(all)-1]
		side := b.shape()
		axis := slices.Index(side[:], slices.Max(side[:]))
		before, after := b.cut(axis, b.low[axis]+side[axis]/2)
		add(before)
		add(after)
	}
	return all
}

package tiles

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A tile is one worker's space for the algebra of one tile after another.
type tile struct {
	*window
	data   scene
	origin place

	slope, rootWeight []float64
	// Each node has E over its support, its response over its patch, and that times √W, padded.
	local, response, weighted dense.Matrix
	// information is the lower triangle of M.
	information dense.Matrix
	// informed lists the nodes that count.
	informed []int
	far      []pool
	// places holds those of the pools, and toPools their covariances with the nodes and with each other.
	places           []place
	toPools, ofPools dense.Matrix

	factors map[int]*dense.Factor
	spare   [4][]float64
	// field and blurred are the answers for the tile's pixels.
	field, blurred []float64
	// Of each datum, seen is the part of RE from the nodes whose patches hold it, and before its prior variance.
	seen, before []float64
}

func (w *window) newTile(data scene) *tile {
	n := len(w.nodes)
	t := &tile{window: w, data: data, information: dense.NewMatrix(n, n), factors: map[int]*dense.Factor{}}
	t.slope, t.rootWeight = make([]float64, w.view.size()), make([]float64, w.view.size())
	t.field, t.blurred = make([]float64, len(w.pixels)), make([]float64, len(w.pixels))
	t.seen, t.before = make([]float64, len(w.pixels)), make([]float64, len(w.pixels))
	t.local, t.response = dense.NewMatrix(n, w.spread.Cols), dense.NewMatrix(n, w.spread.Rows)
	if w.Blur != nil {
		t.weighted = dense.NewMatrix(n, 1+index(w.padded, minus(w.patch.shape(), place{1, 1, 1})))
	}
	return t
}

// reshape returns a matrix with any entries, which reuses a buffer.
func reshape(buffer *[]float64, rows, columns int) dense.Matrix {
	*buffer = slices.Grow((*buffer)[:0], rows*columns)[:rows*columns]
	return dense.Matrix{Rows: rows, Cols: columns, Data: *buffer}
}

func roundOrder(n int) int { return max(8, (n+7)&^7) }

// square returns a matrix for a factor of order n, with any entries there. It goes on as the identity up to
// a round order, so that few factors serve all tiles.
func (t *tile) square(buffer *[]float64, n int) (dense.Matrix, *dense.Factor) {
	order := roundOrder(n)
	if t.factors[order] == nil {
		t.factors[order] = dense.NewFactor(order)
	}
	m := reshape(buffer, order, order)
	for i := n; i < order; i++ {
		clear(m.Row(i))
		m.Row(i)[i] = 1
	}
	return m, t.factors[order]
}

// load finds what the data say about the tile at an origin.
func (t *tile) load(origin place) {
	const (
		// The blur leaves M nearly singular. This share of its diagonal is added.
		jitter = 1e-10
		// A node with less than this share of the prior's precision is left out.
		negligible = 1e-6
		// One with less than this share of the best node's makes room for a pool.
		weak                  = 1e-2
		basicPools, mostPools = 32, 160
	)
	t.origin = origin
	t.data.gather(t.slope, t.rootWeight, t.view.moved(origin))
	t.inform()
	best, pools := 0.0, 0
	for k := range t.nodes {
		best = max(best, t.information.Row(k)[k])
	}
	t.informed = t.informed[:0]
	for k := range t.nodes {
		own := &t.information.Row(k)[k]
		if *own <= weak*best {
			pools++
		}
		if !(*own*t.variance <= negligible) {
			t.informed = append(t.informed, k)
		}
		*own *= 1 + jitter
	}
	if t.meanWeight() < t.screening {
		pools += basicPools
	}

	t.far, t.places = t.pools(t.far, t.data, origin, min(pools, mostPools)), t.places[:0]
	for _, p := range t.far {
		t.places = append(t.places, minus(p.at, origin))
	}
	t.toPools, t.ofPools = reshape(&t.toPools.Data, len(t.far), len(t.nodes)), reshape(&t.ofPools.Data, len(t.far), len(t.far))
	for k, at := range t.places {
		t.nodePool.fill(t.toPools.Row(k), at, t.nodes)
		t.poolPool.fill(t.ofPools.Row(k), at, t.places[:k+1])
	}
}

// meanWeight returns that of the pixels in the window.
func (t *tile) meanWeight() (mean float64) {
	for _, b := range t.data.bounds(t.near.moved(t.origin)) {
		weight, _ := t.data.pool(b)
		mean += weight / float64(t.near.size())
	}
	return mean
}

// inform fills in M.
func (t *tile) inform() {
	if t.Blur == nil {
		for k, at := range t.inView {
			root := t.slope[at] * t.rootWeight[at]
			t.information.Row(k)[k] = root * root
		}
		return
	}
	view, width := t.view.shape(), t.support.shape()[2]
	for row := range t.support.rows() {
		to, from := t.support.index(row), index(view, row)
		for k, at := range t.inView {
			copy(t.local.Row(k)[to:][:width], t.slope[at+from:])
		}
	}
	dense.MulTrans(t.response, t.local, t.spread)
	width = t.patch.shape()[2]
	for row := range t.patch.rows() {
		from, to, offset := t.patch.index(row), index(t.padded, minus(row, t.patch.low)), index(view, row)
		for k, at := range t.inView {
			weighted, roots := t.weighted.Row(k)[to:][:width], t.rootWeight[at+offset:][:width]
			for i, v := range t.response.Row(k)[from:][:width] {
				weighted[i] = v * roots[i]
			}
		}
	}
	for _, o := range t.overlaps {
		earlier := t.weighted.Row(o.earlier)[o.shift:]
		t.information.Row(o.later)[o.earlier] = dense.Dot(earlier, t.weighted.Row(o.later)[:len(earlier)])
	}
}

// isRough reports whether E is so sharp, as at a star or the edge of an exposure, that the data see detail between the nodes.
func (t *tile) isRough() bool {
	const mostSeen = 0.1 // the signal-to-noise ratio of that detail in a pixel, squared
	if t.step == 1 {
		return false
	}
	gap, region, limit := t.step/2, t.core.grown(t.along(t.step, 0)), mostSeen/(t.missed*t.Gain[0]*float64(t.step*t.step)/4)
	for axis, active := range t.along(1, 0) {
		var lag place
		lag[axis] = gap * active
		stride := index(t.view.shape(), lag)
		for row := range region.rows() {
			first := t.view.index(row)
			for i := first; i < first+region.shape()[2]; i++ {
				sharp := (t.slope[i-stride] - 2*t.slope[i] + t.slope[i+stride]) / 4 * t.rootWeight[i]
				if sharp*sharp > limit {
					return true
				}
			}
		}
	}
	return false
}

// observe factors K + M⁻¹ for some of the nodes and pools, in rising order. It returns ln det(I + KM), or NaN if that fails.
func (t *tile) observe(nodes, pools []int) (f *dense.Factor, logDet float64) {
	n := len(nodes)
	sum, f := t.square(&t.spare[0], n+len(pools))
	for i, k := range nodes {
		pick(sum.Row(i), t.between.Row(k), nodes[:i+1])
	}
	if t.Blur == nil {
		for i, k := range nodes {
			sum.Row(i)[i] += 1 / t.information.Row(k)[k]
			logDet += math.Log(t.information.Row(k)[k])
		}
	} else {
		noise, ofNodes := t.square(&t.spare[1], n)
		for i, k := range nodes {
			pick(noise.Row(i), t.information.Row(k), nodes[:i+1])
		}
		if !ofNodes.Factorize(noise.Data, nil) {
			return nil, math.NaN()
		}
		logDet = ofNodes.LogDet()
		ofNodes.Inverse(noise.Data)
		for i := range nodes {
			dense.Add(sum.Row(i)[:i+1], sum.Row(i)[:i+1], noise.Row(i)[:i+1])
		}
	}
	for i, k := range pools {
		row := sum.Row(n + i)
		pick(row, t.toPools.Row(k), nodes)
		pick(row[n:], t.ofPools.Row(k), pools[:i+1])
		row[n+i] += 1 / t.far[k].weight
		logDet += math.Log(t.far[k].weight)
	}
	if !f.Factorize(sum.Data, nil) {
		return nil, math.NaN()
	}
	return f, logDet + f.LogDet()
}

// pick copies some entries of a row, given in rising order.
func pick(dst, row []float64, entries []int) {
	if n := len(entries); n > 0 && entries[n-1] == n-1 {
		copy(dst, row[:n])
		return
	}
	for i, k := range entries {
		dst[i] = row[k]
	}
}

// where returns those of some indices whose places pass a test.
func where(indices []int, places []place, test func(place) bool) []int {
	return slices.DeleteFunc(slices.Clone(indices), func(k int) bool { return !test(places[k]) })
}

func (t *tile) allPools() []int {
	all := make([]int, len(t.far))
	for k := range all {
		all[k] = k
	}
	return all
}

// solve fills in the variances, and reports whether rounding has left them sound.
func (t *tile) solve() bool {
	f, _ := t.observe(t.informed, t.allPools())
	if f == nil {
		return false
	}
	n, order := len(t.informed), roundOrder(len(t.informed)+len(t.far))
	cross := reshape(&t.spare[0], len(t.pixels), order)
	for i, pixel := range t.pixels {
		row := cross.Row(i)
		pick(row, t.toPixels.Row(i), t.informed)
		t.poolPixel.fill(row[n:], pixel, t.places)
		clear(row[n+len(t.far):])
		t.field[i] = t.variance
	}
	if !condition(t.field, f, cross) {
		return false
	}
	if t.Blur == nil {
		copy(t.blurred, t.field)
		return true
	}

	// Each datum of the tile is a weighted mean of the nodes, times RE.
	all := len(t.nodes)
	means, covariances := reshape(&t.spare[1], len(t.pixels), all), reshape(&t.spare[2], all+len(t.far), all)
	clear(means.Data)
	for _, entry := range t.reached {
		means.Data[entry.to] = t.response.Data[entry.from]
	}
	for i := range t.pixels {
		t.seen[i] = dense.Sum(means.Row(i))
		if t.seen[i] != 0 {
			dense.Scale(means.Row(i), 1/t.seen[i], means.Row(i))
		}
	}
	copy(covariances.Data[copy(covariances.Data, t.between.Data):], t.toPools.Data)
	products := reshape(&t.spare[3], len(t.pixels), covariances.Rows)
	dense.MulTrans(products, means, covariances)
	for i := range t.pixels {
		row := cross.Row(i)
		pick(row, products.Row(i), t.informed)
		copy(row[n:], products.Row(i)[all:])
		t.blurred[i] = dense.Dot(products.Row(i)[:all], means.Row(i))
	}
	copy(t.before, t.blurred)
	if !condition(t.blurred, f, cross) {
		return false
	}
	// The blur's wings beyond a patch add to RE. They average the field widely, and so add to the variance
	// only where the data leave its long waves open.
	for i, pixel := range t.pixels {
		share := math.Abs(t.seen[i] / t.data.response(plus(t.origin, pixel)))
		switch {
		case share < 0.1: // only light from afar arrives, and the pixel's own variance errs on the wide side
			t.blurred[i] = t.field[i]
		case share < 1:
			open := t.blurred[i] / t.before[i]
			factor := open + (1-open)*share
			t.blurred[i] *= factor * factor
		}
	}
	return true
}

// condition takes from prior variances what the observations explain, given each one's covariances with those.
func condition(variances []float64, f *dense.Factor, cross dense.Matrix) bool {
	const leastShare = 1e-12 // below which the difference is rounding
	f.WhitenRows(cross, cross)
	for i, before := range variances {
		variances[i] -= dense.Dot(cross.Row(i), cross.Row(i))
		if !(variances[i] >= leastShare*before) {
			return false
		}
	}
	return true
}

// logDet returns what the tile's nodes add to that of the tiles before it.
func (t *tile) logDet() float64 {
	side := t.core.shape()
	order := func(p place) int {
		p = plus(p, t.origin)
		for axis, n := range t.Shape {
			if t.Periodic {
				p[axis] = wrap(p[axis], n)
			}
			p[axis] = min(max(p[axis], 0), n-1) / side[axis]
		}
		return index(t.Shape, p)
	}
	own := order(place{})
	before, through := func(p place) bool { return order(p) < own }, func(p place) bool { return order(p) <= own }
	pools := where(t.allPools(), t.places, before)
	_, without := t.observe(where(t.informed, t.nodes, before), pools)
	_, with := t.observe(where(t.informed, t.nodes, through), pools)
	// Where the step does not divide a period, the last nodes stand for more or fewer pixels.
	share := 1.0
	for axis, n := range t.core.moved(t.origin).within(box{high: t.Shape}).shape() {
		if nodes := (n + t.step/2) / t.step; t.Periodic && t.Shape[axis] > 1 && nodes > 0 {
			share *= float64(n) / float64(nodes*t.step)
		}
	}
	return share * (with - without)
}

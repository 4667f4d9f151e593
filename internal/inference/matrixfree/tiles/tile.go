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
	far         []pool
	// places holds those of the pools, and toPools their covariances with the nodes and with each other.
	places           []place
	toPools, ofPools dense.Matrix

	factors map[int]*dense.Factor
	spare   [4][]float64
	// field and blurred are the answers for the tile's pixels.
	field, blurred []float64
}

func (w *window) newTile(data scene) *tile {
	n := len(w.nodes)
	t := &tile{window: w, data: data, information: dense.NewMatrix(n, n), factors: map[int]*dense.Factor{}}
	t.slope, t.rootWeight = make([]float64, w.view.size()), make([]float64, w.view.size())
	t.field, t.blurred = make([]float64, len(w.pixels)), make([]float64, len(w.pixels))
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

func (t *tile) factor(n int) *dense.Factor {
	const most = 24
	if t.factors[n] == nil {
		if len(t.factors) == most {
			clear(t.factors)
		}
		t.factors[n] = dense.NewFactor(n)
	}
	return t.factors[n]
}

// load finds what the data say about the tile at an origin.
func (t *tile) load(origin place) {
	const (
		// The blur leaves M nearly singular. These shares of its diagonal and of the prior's precision are added.
		ownShare, priorShare = 1e-10, 1e-12
		// A node with less than this share of the best one's information makes room for one more pool.
		weak                  = 1e-2
		leastPools, mostPools = 32, 192
	)
	t.origin = origin
	t.data.gather(t.slope, t.rootWeight, t.view.moved(origin))
	t.inform()
	best, pools := 0.0, leastPools
	for k := range t.nodes {
		best = max(best, t.information.Row(k)[k])
	}
	for k := range t.nodes {
		own := &t.information.Row(k)[k]
		if *own <= weak*best {
			pools++
		}
		*own += ownShare**own + priorShare/t.variance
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

// inform fills in M.
func (t *tile) inform() {
	if t.Blur == nil {
		for k, node := range t.nodes {
			root := t.slope[t.view.index(node)] * t.rootWeight[t.view.index(node)]
			t.information.Row(k)[k] = root * root
		}
		return
	}
	for k, node := range t.nodes {
		local, width := t.local.Row(k), t.support.shape()[2]
		for row := range t.support.moved(node).rows() {
			local = local[copy(local[:width], t.slope[t.view.index(row):]):]
		}
	}
	dense.MulTrans(t.response, t.local, t.spread)
	width := t.patch.shape()[2]
	for row := range t.patch.rows() {
		from, to := t.patch.index(row), index(t.padded, minus(row, t.patch.low))
		for k, node := range t.nodes {
			dense.Mul(t.weighted.Row(k)[to:][:width], t.response.Row(k)[from:][:width], t.rootWeight[t.view.index(plus(node, row)):][:width])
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
	if n+len(pools) == 0 {
		return nil, 0
	}
	noise, sum := reshape(&t.spare[0], n, n), reshape(&t.spare[1], n+len(pools), n+len(pools))
	if t.Blur == nil || n == 0 {
		clear(noise.Data)
		for i, k := range nodes {
			noise.Row(i)[i] = 1 / t.information.Row(k)[k]
			logDet += math.Log(t.information.Row(k)[k])
		}
	} else {
		for i, k := range nodes {
			pick(noise.Row(i), t.information.Row(k), nodes[:i+1])
		}
		f = t.factor(n)
		if !f.Factorize(noise.Data, nil) {
			return nil, math.NaN()
		}
		logDet = f.LogDet()
		f.Inverse(noise.Data)
	}
	for i, k := range nodes {
		row := sum.Row(i)[:i+1]
		pick(row, t.between.Row(k), nodes[:i+1])
		dense.Add(row, row, noise.Row(i)[:i+1])
	}
	for i, k := range pools {
		row := sum.Row(n + i)
		pick(row, t.toPools.Row(k), nodes)
		pick(row[n:], t.ofPools.Row(k), pools[:i+1])
		row[n+i] += 1 / t.far[k].weight
		logDet += math.Log(t.far[k].weight)
	}
	f = t.factor(sum.Rows)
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

// where lists the indices of the places that pass a test.
func where(places []place, test func(place) bool) []int {
	indices := make([]int, 0, len(places))
	for k, p := range places {
		if test(p) {
			indices = append(indices, k)
		}
	}
	return indices
}

// solve fills in the variances, and reports whether rounding has left them sound.
func (t *tile) solve() bool {
	all := func(place) bool { return true }
	f, _ := t.observe(where(t.nodes, all), where(t.places, all))
	if f == nil {
		return false
	}
	n := len(t.nodes)
	cross, column := reshape(&t.spare[0], len(t.pixels), n+len(t.far)), reshape(&t.spare[1], 1, len(t.pixels)).Data
	for i := range t.pixels {
		copy(cross.Row(i), t.toPixels.Row(i))
		t.field[i] = t.variance
	}
	for k, at := range t.places {
		t.poolPixel.fill(column, at, t.pixels)
		for i, v := range column {
			cross.Row(i)[n+k] = v
		}
	}
	if !condition(t.field, f, cross) {
		return false
	}
	if t.Blur == nil {
		copy(t.blurred, t.field)
		return true
	}

	// Each datum of the tile is a weighted mean of the nodes, times RE.
	means, covariances := reshape(&t.spare[2], len(t.pixels), n), reshape(&t.spare[3], cross.Cols, n)
	clear(means.Data)
	for k, node := range t.nodes {
		reached := t.patch.moved(node).within(t.core)
		for row := range reached.rows() {
			first := t.core.index(row)
			for i, v := range t.response.Row(k)[t.patch.index(minus(row, node)):][:reached.shape()[2]] {
				means.Data[(first+i)*n+k] = v
			}
		}
	}
	for i := range t.pixels {
		if total := dense.Sum(means.Row(i)); total != 0 {
			dense.Scale(means.Row(i), 1/total, means.Row(i))
		}
	}
	copy(covariances.Data[copy(covariances.Data, t.between.Data):], t.toPools.Data)
	dense.MulTrans(cross, means, covariances)
	for i := range t.pixels {
		t.blurred[i] = dense.Dot(cross.Row(i)[:n], means.Row(i))
	}
	return condition(t.blurred, f, cross)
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
	earlier, all, pools := where(t.nodes, before), where(t.nodes, through), where(t.places, before)
	_, without := t.observe(earlier, pools)
	_, with := t.observe(all, pools)
	if !t.Periodic || len(all) == len(earlier) {
		return with - without
	}
	// Where the step does not divide the period, the last nodes stand for fewer pixels.
	share := float64(t.core.moved(t.origin).within(box{high: t.Shape}).size()) / float64(t.near.size())
	return (with - without) * share * float64(len(t.nodes)) / float64(len(all)-len(earlier))
}

package chains

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// An entry is the position of a draw, and its value rounded to a sort key.
type entry struct{ key, index uint32 }

// A ranker sorts draws in linear time and turns their ranks into normal scores.
type ranker struct {
	order, spare []entry
	// sorted holds the draws in the same order.
	sorted []float64
	// distance holds their distances from the median, and folded those in order.
	distance, folded []float64
	// table[2k] is the score of rank k, counted from 0. The odd entries serve
	// ties, which share their mean rank.
	table []float64
}

// Two radix passes over digits of 9 bits tell apart all but about 1% of a few
// thousand draws. Comparisons order the rest.
const (
	digitBits = 9
	digits    = 1 << digitBits
)

// sort orders finite draws that are not all equal.
func (r *ranker) sort(x []float64) {
	r.resize(len(x))
	low, high := x[0], x[0]
	for _, v := range x {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	// Halves cannot overflow when subtracted.
	scale := min((digits*digits-1)/(high/2-low/2), math.MaxFloat64)
	var first, second [digits]uint32
	order, spare := r.order[:len(x)], r.spare[:len(x)]
	for i, v := range x {
		key := uint32((v/2 - low/2) * scale)
		order[i] = entry{key, uint32(i)}
		first[key%digits]++
		second[key/digits%digits]++
	}
	var sumFirst, sumSecond uint32
	for d := range digits {
		first[d], sumFirst = sumFirst, sumFirst+first[d]
		second[d], sumSecond = sumSecond, sumSecond+second[d]
	}
	for _, e := range order {
		d := e.key % digits
		spare[first[d]] = e
		first[d]++
	}
	for _, e := range spare {
		d := e.key / digits % digits
		order[second[d]] = e
		second[d]++
	}
	r.sortTies(x)
}

// sortTies fills sorted, and orders by value any run of equal keys that needs it.
func (r *ranker) sortTies(x []float64) {
	order, sorted := r.order, r.sorted[:len(r.order)]
	previous := math.Inf(-1)
	for k := 0; k < len(order); k++ {
		v := x[order[k].index]
		if v >= previous {
			sorted[k], previous = v, v
			continue
		}
		start, end := k, k
		for start > 0 && order[start-1].key == order[k].key {
			start--
		}
		for end < len(order) && order[end].key == order[k].key {
			end++
		}
		slices.SortFunc(order[start:end], func(a, b entry) int { return cmp.Compare(x[a.index], x[b.index]) })
		k, previous = start-1, math.Inf(-1)
	}
}

func (r *ranker) resize(total int) {
	if len(r.order) == total {
		return
	}
	r.order, r.spare = resized(r.order, total), resized(r.spare, total)
	r.sorted, r.distance, r.folded = resized(r.sorted, total), resized(r.distance, total), resized(r.folded, total)
	r.table = resized(r.table, 2*total-1)
	for k := range r.table {
		rank := 1 + float64(k)/2
		r.table[k] = distuv.UnitNormal.Quantile((rank - 3.0/8) / (float64(total) + 1.0/4)) // Blom's offset
	}
}

// halfRange returns half the distance between the extreme draws, kept invertible.
func (r *ranker) halfRange() float64 {
	const leastInvertible = 1e-300
	return max(r.sorted[len(r.sorted)-1]/2-r.sorted[0]/2, leastInvertible)
}

// scores gives each draw the normal score of its rank.
func (r *ranker) scores(dst []float64) { r.assign(dst, r.order, r.sorted) }

// foldedScores gives each draw the normal score of the rank of its distance
// from the median. Merging the two sides of the median sorts those distances.
func (r *ranker) foldedScores(dst []float64) {
	order, sorted := r.order, r.sorted
	total := len(sorted) // even, as the draws are half chains
	half := total / 2
	// Each side is measured from its own middle draw, which is as far from the
	// median as the other's, so that rounding cannot separate those two.
	distance := r.distance[:total]
	dense.Affine(distance[:half], -1, sorted[:half], sorted[half-1])
	dense.Affine(distance[half:], 1, sorted[half:], -sorted[half])
	// The distances fall and then rise, so the greatest of those left is at one of their ends.
	merged, folded := r.spare[:total], r.folded[:total]
	left, right := 0, total-1
	for k := total - 1; k >= 0; k-- {
		below, above := magnitude(distance[left]), magnitude(distance[right])
		fromLeft := int64(above-below) >> 63 // all ones, or 0
		merged[k] = order[right^(left^right)&int(fromLeft)]
		folded[k] = math.Float64frombits(max(below, above))
		left -= int(fromLeft)
		right -= 1 + int(fromLeft)
	}
	r.assign(dst, merged, folded)
}

func (r *ranker) assign(dst []float64, order []entry, sorted []float64) {
	table := r.table
	order = order[:len(sorted)]
	for k, e := range order {
		dst[e.index] = table[2*k]
	}
	for k := 1; k < len(sorted); k++ {
		if sorted[k] != sorted[k-1] {
			continue
		}
		first := k - 1
		for k+1 < len(sorted) && sorted[k+1] == sorted[k] {
			k++
		}
		for _, e := range order[first : k+1] {
			dst[e.index] = table[first+k]
		}
	}
}

// tails returns the draws at or beyond the quantiles of share and 1 − share.
func (r *ranker) tails(share float64) (low, high []entry) {
	last := len(r.sorted) - 1
	lowEnd := int(share * float64(last))
	highStart := last - lowEnd
	for lowEnd < last && r.sorted[lowEnd+1] == r.sorted[lowEnd] {
		lowEnd++
	}
	for highStart > 0 && r.sorted[highStart-1] == r.sorted[highStart] {
		highStart--
	}
	return r.order[:lowEnd+1], r.order[highStart:]
}

// magnitude returns the bits of |x|. They order magnitudes as integers, which
// lets a merge choose its side without a branch that it could not predict.
func magnitude(x float64) uint64 { return math.Float64bits(x) &^ (1 << 63) }

package vecchia

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// leastSignal is the ratio of the variances of detail and noise below which a point is no knot.
const leastSignal = 0.05

// An ordering picks points level by level. Those of a level lie about as far from each other as any
// point is left from the levels before.
type ordering struct {
	*tree
	// gaps holds each point's squared distance from the nearest that is picked, of which widest is a bound.
	gaps   []float64
	widest float64
	// precisions holds that of each point's datum, as a share of the field's.
	precisions []float64
}

// coarseToFine returns the tree's points in an order for a covariance, and how many of them are knots.
// The others come last, and are nobody's neighbours: they lie so close to knots that the data cannot
// tell the detail that they add. Long chains of such points would pile up the errors of the incomplete factor.
func (t *tree) coarseToFine(c Covariance, growth float64) (order []int32, knots int) {
	const shrink = 0.5 // of the squared gap, from one level to the next
	n := len(t.points)
	o := ordering{tree: t, gaps: make([]float64, n), precisions: t.precisions(c)}
	left, isKnot := make([]int32, n), make([]bool, n)
	for i := range left {
		left[i], o.gaps[i] = int32(i), SquaredDistance(&t.points[i], &t.points[n/2])
	}
	order, left, isKnot[n/2] = append(order, int32(n/2)), slices.Delete(left, n/2, n/2+1), true
	for levelStart := len(order); len(left) > 0; {
		o.widest = 0
		for _, i := range left {
			o.widest = max(o.widest, o.gaps[i])
		}
		if growth*float64(levelStart) >= float64(n) || !(o.widest < math.Inf(1)) {
			o.widest = 0 // which takes all that are left
		}
		detail := c.detail(math.Sqrt(o.widest))
		left = slices.DeleteFunc(left, func(i int32) bool {
			if o.gaps[i] < shrink*o.widest {
				return false
			}
			if precision := o.pick(0, &t.points[i]); c.Noise == nil || detail*precision > leastSignal {
				order, isKnot[i] = append(order, i), true
			}
			return true
		})
		if len(left) == 0 || float64(len(order)) >= growth*float64(levelStart) {
			slices.Sort(order[levelStart:])
			levelStart = len(order)
		}
	}
	knots = len(order)
	for i, is := range isKnot {
		if !is {
			order = append(order, int32(i))
		}
	}
	return order, knots
}

// precisions gives a point without a datum the mean precision of the others.
func (t *tree) precisions(c Covariance) []float64 {
	precisions, data := make([]float64, len(t.points)), 0.0
	if c.Noise == nil {
		return precisions
	}
	for k, i := range t.index {
		precisions[k] = c.Variance / c.Noise[i]
		if precisions[k] > 0 {
			data++
		}
	}
	mean := dense.Sum(precisions) / max(data, 1)
	for k, precision := range precisions {
		if precision == 0 {
			precisions[k] = mean
		}
	}
	return precisions
}

// pick shortens the gaps of the points in cell c for a new point. It returns the precision of the data around that.
func (o *ordering) pick(c int, p *Point) (precision float64) {
	box := &o.cells[c]
	if !o.isLeaf(box) {
		near, far, across := o.halves(c, p)
		if across < o.widest && o.cells[far].squaredDistance(p) < o.widest {
			precision = o.pick(far, p)
		}
		return precision + o.pick(near, p)
	}
	for i := box.from; i < box.to; i++ {
		square := SquaredDistance(p, &o.points[i])
		if square < o.widest {
			o.gaps[i] = min(o.gaps[i], square)
			precision += o.precisions[i]
		}
	}
	return precision
}

// detail returns the share of the field's variance that is left at a point between others on a line, which
// lie one gap and three gaps away.
func (c Covariance) detail(gap float64) float64 {
	line := Covariance{Points: []Point{{-3 * gap}, {-gap}, {gap}, {3 * gap}, {0}}, Rates: Point{1}, Correlate: c.Correlate, Variance: 1}
	all := []int32{0, 1, 2, 3, 4}
	l := newLocal(line, len(all))
	if !l.factorize(&block{columns: all}, all) {
		return 0
	}
	return math.Pow(l.factor.InversePivot(len(all)-1), -2)
}

package matrixfree

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A derived map such as exp(a) or sigmoid(level + a) is at each pixel a function of one sum
// of unknowns, which is Gaussian. Moving the fields moves that sum at all pixels at once, so a
// few evaluations give every pixel's distribution, and its mean lies within the function's range.

const (
	// The sum takes values knotStep standard deviations apart, up to farthestKnot steps each
	// way. Those up to keptKnots are stored for the quantiles.
	knotStep                = 0.5
	farthestKnot, keptKnots = 14, 8
	// mostTail bounds an sd, in units of its part that is linear in the sum, where the response bends.
	// The data then cut off the tail that a Gaussian has. A log-normal reaches it at an sd of 1.
	mostTail = 1.31
)

// A tabulated marginal is known at the kept knots, in rising order.
type tabulated struct {
	mean, sd, median float64
	// offsets holds the distances from the median.
	offsets [2*keptKnots + 1]float64
}

func (t *tabulated) Mean() float64   { return t.mean }
func (t *tabulated) StdDev() float64 { return t.sd }

func (t *tabulated) Quantile(p float64) float64 {
	place := min(max(distuv.UnitNormal.Quantile(p)/knotStep+keptKnots, 0), 2*keptKnots)
	k := min(int(place), 2*keptKnots-1)
	return t.median + t.offsets[k] + (place-float64(k))*(t.offsets[k+1]-t.offsets[k])
}

// CDF goes on beyond the kept knots as between the last two.
func (t *tabulated) CDF(x float64) float64 {
	k := 1 + sort.Search(len(t.offsets)-2, func(k int) bool { return t.offsets[k+1] > x-t.median })
	within := (x - t.median - t.offsets[k-1]) / max(t.offsets[k]-t.offsets[k-1], math.SmallestNonzeroFloat64)
	return distuv.UnitNormal.CDF((float64(k-1-keptKnots) + within) * knotStep)
}

// marginal returns the table, or a Gaussian with its moments if the function turns round.
func (t *tabulated) marginal() models.Marginal {
	if !slices.IsSorted(t.offsets[:]) || !(t.sd > 0) {
		return models.Normal(t.mean, t.sd)
	}
	return t
}

// A ray gives a quantity with the fields moved from the mode, at each pixel by so many of their sds.
type ray struct {
	*fitter
	offset, pixels int
	values         []float64
	// fields holds the offset of each field's pixels inside the frame.
	fields []int
}

// at returns a view that is valid until the next call.
func (r *ray) at(sds func(pixel int) float64) []float64 {
	copy(r.values, r.centre)
	for _, offset := range r.fields {
		for i := range r.pixels {
			r.values[offset+i] += sds(i) * math.Sqrt(r.variance[offset+i])
		}
	}
	r.model.Derive(r.values)
	return r.values[r.offset:][:r.pixels]
}

func (r *ray) evenly(sds float64) []float64 {
	return slices.Clone(r.at(func(int) float64 { return sds }))
}

// bendsByPixel reports whether each component depends on its own pixel alone, and not all linearly.
func (r *ray) bendsByPixel() bool {
	sign, once, twice := signs(make([]float64, r.pixels), stream(0, 0)), r.evenly(1), r.evenly(2)
	bends := false
	for i, v := range r.at(func(i int) float64 { return 1.5 + sign[i]/2 }) {
		rounding := 1e-9 * (math.Abs(once[i]) + math.Abs(twice[i]))
		if sign[i] < 0 && !(math.Abs(v-once[i]) <= rounding) || sign[i] > 0 && !(math.Abs(v-twice[i]) <= rounding) {
			return false
		}
		bends = bends || math.Abs(twice[i]-2*once[i]+r.centre[r.offset+i]) > rounding
	}
	return bends
}

// gaussian returns the mean and the sd of each pixel's sum, as moves of the fields. It fails if the
// quantity is no function of one sum, which shows in a bend that the ray does not explain.
func (r *ray) gaussian() (mean, sd []float64, ok bool) {
	const mostUnexplained, longest = 0.3, 4
	mean, sd = make([]float64, r.pixels), slices.Repeat([]float64{1}, r.pixels)
	if r.scalars == 0 && len(r.fields) == 1 {
		for i, variance := range r.variance[r.fields[0]:][:r.pixels] {
			mean[i] = r.drift[r.fields[0]+i] / max(math.Sqrt(variance), math.SmallestNonzeroFloat64)
		}
		return mean, sd, true
	}
	slopes, bends := differences(r.evenly(nudge), r.evenly(-nudge), r.centre[r.offset:][:r.pixels])
	var unexplained, total float64
	for i, slope := range slopes {
		k := r.offset + i
		if slope != 0 {
			mean[i], sd[i] = r.drift[k]/slope, min(math.Sqrt(r.variance[k])/math.Abs(slope), longest)
		}
		unexplained, total = unexplained+math.Abs(r.bend[k]-bends[i]*sd[i]*sd[i]), total+math.Abs(r.bend[k])
	}
	return mean, sd, unexplained < mostUnexplained*total
}

// tabulate returns the marginals of a quantity, or nil if it is not such a map.
func (f *fitter) tabulate(q models.Quantity, offset int) []tabulated {
	layout := f.model.Layout()
	last := layout[slices.IndexFunc(layout, func(q models.Quantity) bool { return q.Derived })-1]
	if q.Scalar || q.Size != last.Size || unknownSize(layout) == f.scalars {
		return nil
	}
	r := &ray{fitter: f, offset: offset, pixels: q.Size, values: make([]float64, len(f.centre))}
	for _, unknown := range layout {
		if _, at, _ := layout.Find(unknown.Name); at >= f.scalars && !unknown.Derived && !unknown.Unreported {
			r.fields = append(r.fields, at)
		}
	}
	if !r.bendsByPixel() {
		return nil
	}
	mean, sd, ok := r.gaussian()
	if !ok {
		return nil
	}
	// All is measured from the median, so that no digits are lost where the data are precise.
	median, tables := slices.Clone(r.at(func(i int) float64 { return mean[i] })), make([]tabulated, q.Size)
	first, second, linear := make([]float64, q.Size), make([]float64, q.Size), make([]float64, q.Size)
	for k := -farthestKnot; k <= farthestKnot; k++ {
		x := knotStep * float64(k)
		weight, offsets := knotStep*distuv.UnitNormal.Prob(x), r.at(func(i int) float64 { return mean[i] + x*sd[i] })
		dense.Sub(offsets, offsets, median)
		for i, v := range offsets {
			first[i], second[i], linear[i] = first[i]+weight*v, second[i]+weight*v*v, linear[i]+weight*x*v
			if -keptKnots <= k && k <= keptKnots {
				tables[i].offsets[k+keptKnots] = v
			}
		}
	}
	for i := range tables {
		t := &tables[i]
		t.median, t.mean, t.sd = median[i], median[i]+first[i], math.Sqrt(max(0, second[i]-first[i]*first[i]))
		if linear[i] < 0 {
			slices.Reverse(t.offsets[:])
		}
		if !f.straight && slices.IsSorted(t.offsets[:]) {
			t.sd = min(t.sd, mostTail*math.Abs(linear[i]))
		}
	}
	return tables
}

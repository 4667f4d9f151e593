package matrixfree

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

func unknownSize(layout models.Layout) (size int) {
	for _, q := range layout {
		if !q.Derived {
			size += q.Size
		}
	}
	return size
}

// isStraight reports whether no component in a range bends by a noticeable share of its sd.
func (f *fitter) isStraight(offset, size int) bool {
	const noticeable = 1e-3
	for k := offset; k < offset+size; k++ {
		if math.Abs(f.bend[k]) > noticeable*math.Sqrt(f.variance[k]) {
			return false
		}
	}
	return true
}

// derived returns the marginals of a quantity after the response, if there are better ones than
// its expansion gives. They are found when first asked for.
func (f *fitter) derived(q models.Quantity, offset int) []models.Marginal {
	if offset < unknownSize(f.model.Layout())+len(f.data) || !f.Shift && !f.straight {
		return nil
	}
	marginals, known := f.better[q.Name]
	if known {
		return marginals
	}
	tables := f.tabulate(q, offset)
	for i := range tables {
		marginals = append(marginals, tables[i].marginal())
	}
	if tables == nil && q.Size <= maxSolved && !f.isStraight(offset, q.Size) {
		marginals = f.few(q, offset)
	}
	f.better[q.Name] = marginals
	return marginals
}

// few returns the marginals of a few numbers that bend, such as a sum over pixels.
//
// Under a Gaussian the bend adds to their variance. Where the response bends too, the posterior
// curves so as to keep what the data measure, and the expansion's variance is the better one.
func (f *fitter) few(q models.Quantity, offset int) (marginals []models.Marginal) {
	var means, variances []float64
	if f.straight {
		means, variances = f.drawMoments(offset, q.Size)
	}
	for i := range q.Size {
		k := offset + i
		mean, variance := f.expanded(q.Name, k).Mean(), f.variance[k]
		if means != nil {
			mean, variance = means[i], variances[i]
		}
		if total, ok := f.totalOfMap(k); ok {
			mean = total
		}
		if mean > 0 && variance > 0 && f.bend[k] > 0 && !f.signed[q.Name] {
			marginals = append(marginals, logNormal(mean, math.Sqrt(math.Log1p(variance/(mean*mean)))))
		} else {
			marginals = append(marginals, models.Normal(mean, math.Sqrt(variance)))
		}
	}
	return marginals
}

// totalOfMap returns the mean of value k from the means of a map, if it is that map's sum or average.
func (f *fitter) totalOfMap(k int) (total float64, ok bool) {
	offset := 0
	for _, q := range f.model.Layout() {
		for _, weight := range []float64{1, 1 / float64(q.Size)} {
			matches := func(values []float64) bool {
				part := values[offset:][:q.Size]
				return math.Abs(weight*dense.Sum(part)-values[k]) <= 1e-9*weight*floats.Norm(part, 1)
			}
			if q.Size == 1 || offset <= k && k < offset+q.Size || !matches(f.centre) || !matches(f.farValues()[0]) {
				continue
			}
			for i := range q.Size {
				total += weight * f.Marginal(q.Name, i).Mean()
			}
			return total, true
		}
		offset += q.Size
	}
	return 0, false
}

// drawMoments returns those of some values under the Gaussian, or nil if a solve fails. Pairs of
// mirrored draws split each into an odd and an even part. The odd part is set against the linear
// one, whose variance is known, so that draws need only be many where the bend is large.
func (f *fitter) drawMoments(offset, size int) (means, variances []float64) {
	const tolerance = 0.03 // of a variance
	least, most := 16, mostDraws/2
	if f.p.exact() {
		least, most = 256, 4096
	}
	point, all := make([]float64, len(f.z)), make([]float64, len(f.centre))
	at := func(shifts, draws float64, draw []float64) []float64 {
		dense.AddScaled(point, f.z, shifts, f.shift)
		dense.Axpy(point, draws, draw)
		values(all, f.model, f.target, point)
		return slices.Clone(all[offset:][:size])
	}
	even, excess := make([][]float64, size), make([][]float64, size)
	odd, linear := make([]float64, size), make([]float64, size)
	for count, rng, precise := 1, stream(1, 1), false; count <= most && !precise; count++ {
		f.Energy(f.z)
		draw, err := f.draw(context.Background(), f.p, rng)
		if err != nil {
			return nil, nil
		}
		ahead, behind, near := at(1, 1, draw), at(1, -1, draw), at(0, nudge*nudge, draw)
		precise = count >= least && count%least == 0
		for i := range size {
			o, l := (ahead[i]-behind[i])/2, (near[i]-f.centre[offset+i])/(nudge*nudge)
			odd[i], linear[i], even[i] = odd[i]+o*o, linear[i]+l*l, append(even[i], (ahead[i]+behind[i])/2)
			e := even[i][count-1] - f.centre[offset+i] - f.bend[offset+i] - f.drift[offset+i]
			excess[i] = append(excess[i], o*o-l*l*odd[i]/linear[i]+e*e)
			precise = precise && !(stat.StdDev(excess[i], nil) > tolerance*odd[i]/math.Sqrt(float64(count)))
		}
	}
	for i := range size {
		mean, variance := stat.MeanVariance(even[i], nil)
		if linear[i] > 0 {
			variance += f.variance[offset+i] * odd[i] / linear[i]
		}
		means, variances = append(means, mean), append(variances, variance)
	}
	return means, variances
}

// farValues returns all values at two points far from the mode, on opposite sides.
func (f *fitter) farValues() [2][]float64 {
	const far = 3 // standard deviations of the prior
	for side := range f.far {
		if f.far[side] == nil {
			point := signs(make([]float64, len(f.z)), stream(0, 0))
			dense.AddScaled(point, f.z, far*float64(2*side-1), point)
			f.far[side] = make([]float64, len(f.centre))
			values(f.far[side], f.model, f.target, point)
		}
	}
	return f.far
}

// inRange returns the mean of value k by its expansion, but bent away from 0 and from 1 if the
// value seems never to pass those, as an exponential and a sigmoid do not.
func (f *fitter) inRange(k int) float64 {
	centre, move := f.centre[k], f.bend[k]+f.drift[k]
	bound := 0.0
	if move > 0 {
		bound = 1
	}
	// share is that of the way to the bound.
	share := move / (bound - centre)
	if !(share > 0.5) || centre == bound || f.isStraight(k, 1) {
		return centre + move
	}
	for _, values := range f.farValues() {
		if values[k] < 0 || bound == 1 && values[k] > 1 {
			return centre + move
		}
	}
	return bound + (centre-bound)*math.Exp(1-2*share)/2
}

package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/numeric/vecchia"
)

// localResiduals returns how far each datum lies from the median of its neighbours, in units of its
// error if it has one. On a flat curve they are about standard normal. A missing datum gives NaN.
// A spike is the part of that beyond the middle two neighbours, which is none beside a step.
func localResiduals(d *gridding.Data, areCounts bool) (z, spikes []float64) {
	const inflation = 1.14 // by the error of a median of four
	z, spikes = slices.Repeat([]float64{math.NaN()}, d.Pixels), make([]float64, d.Pixels)
	exposure := d.Known[gridding.ExposureName]
	var around []float64
	eachNeighbourhood(d, func(i int, neighbours []int) {
		around = around[:0]
		for _, j := range neighbours {
			value := d.Values[j]
			if areCounts && exposure != nil {
				value *= exposure[i] / exposure[j]
			}
			around = append(around, value)
		}
		centre, unit := median(around), 1.0
		if areCounts {
			unit = math.Sqrt(max(centre, 1))
		} else if len(d.Sigma) > 0 {
			unit = d.Sigma[i]
		}
		z[i] = (d.Values[i] - centre) / unit / inflation
		slices.Sort(around)
		spikes[i] = max(around[1]-d.Values[i], d.Values[i]-around[2], 0) / unit / inflation
	})
	return z, spikes
}

// eachNeighbourhood visits each measured pixel with about four others near it. On a line they have its label.
func eachNeighbourhood(d *gridding.Data, visit func(i int, neighbours []int)) {
	const each, mostScattered = 2, 3000
	isMeasured := func(i int) bool { return !math.IsNaN(d.Values[i]) && (d.Limits == nil || d.Limits[i] == 0) }
	pixels := slices.DeleteFunc(observedPixels(d), func(i int) bool { return !isMeasured(i) })
	switch {
	case d.Shape != nil:
		width := d.Shape[len(d.Shape)-1]
		for _, i := range pixels {
			neighbours := []int{i - 1, i + 1, i - width, i + width}
			if column := i % width; column > 0 && column < width-1 && i >= width && i+width < d.Pixels && !slices.ContainsFunc(neighbours, func(j int) bool { return !isMeasured(j) }) {
				visit(i, neighbours)
			}
		}
	case d.Scattered():
		pixels = pixels[:min(len(pixels), mostScattered)]
		points := make([]vecchia.Point, len(pixels))
		for k, i := range pixels {
			points[k] = vecchia.Point{d.X.Values[i], d.Y.Values[i]}
		}
		for k, i := range pixels {
			others := nearestTo(points, k, 2*each)
			for j, other := range others {
				others[j] = pixels[other]
			}
			if len(others) == 2*each {
				visit(i, others)
			}
		}
	default:
		if len(d.X.Values) > 0 {
			slices.SortStableFunc(pixels, func(a, b int) int { return cmp.Compare(d.X.Values[a], d.X.Values[b]) })
		}
		for labels := range maps.Values(d.Labels) {
			slices.SortStableFunc(pixels, func(a, b int) int { return cmp.Compare(labels[a], labels[b]) })
		}
		for k := 0; k < len(pixels) && len(pixels) > 2*each; k++ {
			start := min(max(k-each, 0), len(pixels)-2*each-1)
			visit(pixels[k], slices.Concat(pixels[start:k], pixels[k+1:start+2*each+1]))
		}
	}
}

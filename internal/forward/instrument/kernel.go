package instrument

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// gaussianReach is where a Gaussian is lost in rounding, in standard deviations.
	gaussianReach = 8.6
	// widestGaussian bounds the standard deviation, in pixels.
	widestGaussian = 1e5
)

// gaussianKernel samples a Gaussian at the pixels, and scales it to sum to 1 over an
// endless grid. An axis of one pixel has no extent.
func gaussianKernel(sd float64, l grid.Lattice, periodic bool) (kernel, error) {
	k := kernel{even: true}
	if err := grid.CheckScale("gaussian", sd); err != nil {
		return k, err
	}
	var taps [3][]float64 // from the offset −reach on
	for axis, n := range l.Shape() {
		width, reach := sd/l.Steps()[axis], 0
		if n > 1 && width > widestGaussian {
			return k, models.KeyErrorf("gaussian", "is %g pixels wide, and the limit is %g; it is in the units of the positions", width, widestGaussian)
		} else if n > 1 {
			reach = int(gaussianReach * width)
		}
		kept, total := min(reach, n-1), 0.0
		k.reach[axis], taps[axis] = kept, make([]float64, 2*kept+1)
		for d := -reach; d <= reach; d++ {
			tap := math.Exp(-float64(d*d) / (2 * width * width))
			if d == 0 {
				tap = 1 // even where the width's square underflows
			}
			total += tap
			if periodic || max(d, -d) < n {
				taps[axis][d%n+kept] += tap
			}
		}
		dense.Scale(taps[axis], 1/total, taps[axis])
	}
	k.each = func(visit func([3]int, float64)) {
		for z, a := range taps[0] {
			for y, b := range taps[1] {
				for x, c := range taps[2] {
					visit([3]int{z - k.reach[0], y - k.reach[1], x - k.reach[2]}, a*b*c)
				}
			}
		}
	}
	return k, nil
}

// readKernel takes a file's array as it is, with its centre at half of each side, rounded
// down, unless a FITS header says how it was sampled.
func readKernel(path string, l grid.Lattice, at Setting) (k kernel, err error) {
	a, err := arrayfile.Read(path)
	if err != nil {
		return k, models.Under("file", err)
	}
	if err := at.checkArray(path, a); err != nil {
		return k, err
	}
	a, err = onPixels(a)
	if err != nil {
		return k, models.KeyErrorf("file", "%s: %w", path, err)
	}
	sides := slices.Clone(a.Shape)
	for len(sides) > l.Axes() && slices.Contains(sides, 1) {
		i := slices.Index(sides, 1)
		sides = slices.Delete(sides, i, i+1)
	}
	if len(sides) > l.Axes() || len(a.Shape) == 0 {
		return k, models.KeyErrorf("file", "%s: a kernel of shape %v does not fit %v", path, a.Shape, l)
	}
	s := fft.Shape{1, 1, 1}
	copy(s[3-len(sides):], sides)
	k.reach = [3]int{s[0] / 2, s[1] / 2, s[2] / 2}
	k.each = func(visit func([3]int, float64)) {
		for i, value := range a.Values {
			visit([3]int{i/s[2]/s[1] - s[0]/2, i/s[2]%s[1] - s[1]/2, i%s[2] - s[2]/2}, value)
		}
	}
	return k, nil
}

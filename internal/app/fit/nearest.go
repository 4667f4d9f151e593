package fit

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/vecchia"
)

// scatterOfPlaces estimates white noise from how far scattered data lie from their nearest
// neighbours. The order of their rows says nothing.
func scatterOfPlaces(d *gridding.Data) float64 {
	const (
		mostSampled, mostSearched = 200, 10_000
		medianOfDifference        = 0.6745 * math.Sqrt2 // of |N(0, 2)|
	)
	pixels := observedPixels(d)
	pixels = pixels[:min(len(pixels), mostSearched)]
	points := comparablePoints(d, pixels)
	var differences []float64
	for k := 0; k < len(pixels); k += len(pixels)/mostSampled + 1 {
		differences = append(differences, math.Abs(d.Values[pixels[k]]-d.Values[pixels[nearestTo(points, k, 1)[0]]]))
	}
	return median(differences) / medianOfDifference
}

// nearestTo returns the few other points that lie nearest to point k, the nearest first.
func nearestTo(points []vecchia.Point, k, count int) (nearest []int) {
	var squares []float64
	from, bound := points[k], math.Inf(1)
	for j := range points {
		square := vecchia.SquaredDistance(&from, &points[j])
		if square >= bound || j == k {
			continue
		}
		at := sort.Search(len(squares), func(i int) bool { return squares[i] > square })
		nearest, squares = slices.Insert(nearest, at, j), slices.Insert(squares, at, square)
		if len(nearest) >= count {
			nearest, squares, bound = nearest[:count], squares[:count], squares[count-1]
		}
	}
	return nearest
}

// comparablePoints returns the places of some pixels with each axis in units of its span, since their own units may differ.
func comparablePoints(d *gridding.Data, pixels []int) []vecchia.Point {
	points, axes, first := make([]vecchia.Point, len(pixels)), d.Axes(), 0
	if d.Spherical {
		some := d.Select(pixels, nil)
		span := extentOnSphere(some.X.Values, some.Y.Values).span
		for k, i := range pixels {
			point := grid.OnSphere(d.X.Values[i], d.Y.Values[i])
			floats.ScaleTo(points[k][:3], 1/span, point[:])
		}
		axes, first = axes[2:], 3
	}
	for axis, a := range axes {
		span := cmp.Or(slices.Max(a.Values)-slices.Min(a.Values), 1)
		for k, i := range pixels {
			points[k][first+axis] = a.Values[i] / span
		}
	}
	return points
}

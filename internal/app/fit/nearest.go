package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
)

// scatterOfPlaces estimates white noise from how far scattered data lie from their nearest
// neighbours. The order of their rows says nothing.
func scatterOfPlaces(d *gridding.Data) float64 {
	const (
		mostSampled        = 200
		medianOfDifference = 0.6745 * math.Sqrt2 // of |N(0, 2)|
	)
	pixels, points := observedPixels(d), comparablePoints(d)
	var differences []float64
	for k := 0; k < len(pixels); k += len(pixels)/mostSampled + 1 {
		i, nearest, least := pixels[k], 0, math.Inf(1)
		for _, j := range pixels {
			if distance := floats.Distance(points[i], points[j], 2); j != i && distance < least {
				nearest, least = j, distance
			}
		}
		differences = append(differences, math.Abs(d.Values[i]-d.Values[nearest]))
	}
	return median(differences) / medianOfDifference
}

// comparablePoints returns the places with each axis in units of its span, since their own units may differ.
func comparablePoints(d *gridding.Data) [][]float64 {
	points, axes := make([][]float64, d.Pixels), d.Axes()
	if d.Spherical {
		span := extentOnSphere(d.X.Values, d.Y.Values).span
		for i := range points {
			point := grid.OnSphere(d.X.Values[i], d.Y.Values[i])
			points[i] = floats.ScaleTo(point[:], 1/span, point[:])
		}
		axes = axes[2:]
	}
	for _, a := range axes {
		span := cmp.Or(slices.Max(a.Values)-slices.Min(a.Values), 1)
		for i, v := range a.Values {
			points[i] = append(points[i], v/span)
		}
	}
	return points
}

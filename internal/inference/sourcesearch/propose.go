package sourcesearch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// falseAlarms is the expected number of sources found on a map that has none.
const falseAlarms = 0.03

// threshold returns the u at which a Gaussian map, as smooth as a profile of that width makes it,
// has that many peaks above u.
func threshold(data []float64, width float64) float64 {
	area := 0.0
	for _, d := range data {
		if !math.IsNaN(d) {
			area += 1 / (width * width)
		}
	}
	halfPerimeter := 2 * math.Sqrt(area)
	peaks := func(u float64) float64 {
		return distuv.UnitNormal.Survival(u) + math.Exp(-u*u/2)*(halfPerimeter/(2*math.Pi)+area*u/math.Pow(2*math.Pi, 1.5))
	}
	return solveRising(func(u float64) float64 { return -peaks(u) }, -falseAlarms, 1, 10)
}

// solveRising returns the x between two bounds at which a rising function comes nearest to a value.
func solveRising(f func(float64) float64, value, low, high float64) float64 {
	const halvings = 30
	for range halvings {
		if middle := (low + high) / 2; f(middle) < value {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// A place is a pixel, with the significance that a source there has if all else is held.
type place struct {
	x, y, significance float64
}

// propose returns sources at the places where the residuals look like one, the likeliest first.
func (s *search) propose(now *sky) (proposed []Source, err error) {
	const (
		// A source between pixels, or one that the fit has partly absorbed, scores less than it will once fitted.
		shareOfThreshold = 0.8
		// The wings of a bright source raise false peaks, so faint ones wait for a later round.
		shareOfBest = 0.1
		// The places end after so many in a row have failed.
		mostFailures = 8
		// widest bounds the first guess of a flux, in standard deviations of its prior.
		widest = 5
	)
	lamp, target := now.lamp(s.Name), now.Target()
	step, err := now.Step()
	if err != nil {
		return nil, err
	}
	scores, factors := lamp.Scores(step), slices.Clone(lamp.Factors())
	light, rows, slope := make([]float64, len(scores)), make([]float64, target.Rows()), make([]float64, len(step))
	var stamp instrument.Stamp
	places, failures := matchedFilter(lamp, scores, factors, rows), 0
	for _, p := range places {
		if failures == mostFailures || p.significance < shareOfBest*places[0].significance {
			break
		}
		if slices.ContainsFunc(proposed, func(other Source) bool { return other.distance(Source{X: p.x, Y: p.y}) < 2*s.width }) {
			continue
		}
		clear(light)
		lamp.Stamp(&stamp, p.x, p.y)
		lamp.Add(light, &stamp, factors[lamp.Nearest(p.x, p.y)], stamp.Light)
		lamp.Push(rows, light)
		information := dense.Dot(rows, rows)
		target.Pull(slope, rows)
		absorbed, err := now.Variance(slope)
		if err != nil {
			return nil, err
		}
		// Rounding rules what is left if the rest of the model can mimic a source.
		const leastLeft = 1e-3
		information = max(information-absorbed, leastLeft*information)
		score := dense.Dot(scores, light)
		if !(score > shareOfThreshold*s.threshold*math.Sqrt(information)) {
			failures++
			continue
		}
		proposed, failures = append(proposed, Source{p.x, p.y, solveRising(s.Flux.Quantile, score/information, -widest, widest)}), 0
	}
	return proposed, nil
}

// matchedFilter returns the local maxima of a source's score over its standard deviation, the highest first.
// It overwrites rows.
func matchedFilter(lamp *compiled.Lamp, scores, factors, rows []float64) (places []place) {
	weights := make([]float64, len(scores))
	lamp.Push(rows, slices.Repeat([]float64{1}, len(scores)))
	for block := range slices.Chunk(rows, len(weights)) {
		dense.MulAdd(weights, block, block, weights)
	}
	var stamp instrument.Stamp
	lamp.Stamp(&stamp, 0, 0)
	left, top, squares := stamp.Left, stamp.Top, make([]float64, len(stamp.Light))
	dense.Mul(squares, stamp.Light, stamp.Light)
	significance := make([]float64, len(scores))
	for i := range significance {
		stamp.Left, stamp.Top = left+i%lamp.Columns, top+i/lamp.Columns
		if information := lamp.Dot(weights, &stamp, squares); factors[i] != 0 && information > 0 {
			significance[i] = math.Copysign(1, factors[i]) * lamp.Dot(scores, &stamp, stamp.Light) / math.Sqrt(information)
		}
	}
	for i, height := range significance {
		x, y, isPeak := float64(i%lamp.Columns), float64(i/lamp.Columns), height > 0
		for k := 0; k < 9 && isPeak; k++ {
			isPeak = height >= significance[lamp.Nearest(x+float64(k%3-1), y+float64(k/3-1))]
		}
		if isPeak {
			places = append(places, place{x, y, height})
		}
	}
	slices.SortStableFunc(places, func(a, b place) int { return cmp.Compare(b.significance, a.significance) })
	return places
}

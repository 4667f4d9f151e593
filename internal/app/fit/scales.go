package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/aclements/go-moremath/stats"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
)

// An extent is the range of distances that the pixels resolve.
type extent struct{ step, span float64 }

func extentOf(d *gridding.Data) extent {
	switch {
	case len(d.X.Values) == 0 && d.Shape != nil:
		return extent{1, float64(slices.Max(d.Shape))}
	case len(d.X.Values) == 0:
		return extent{1, float64(d.Pixels)}
	case d.Spherical:
		return extentOnSphere(d.X.Values, d.Y.Values)
	}
	return extentOfGrid(models.Grid{Shape: d.Shape, X: d.X.Values, Y: d.Y.Values, Z: d.Z.Values})
}

// extentOfGrid takes for the step of scattered places that of a grid of as many.
func extentOfGrid(g models.Grid) extent {
	if g.Shape != nil || len(g.Y) == 0 {
		return extentAlong(g.X, g.Y, g.Z)
	}
	e := extentAlong(someOf(g.X), someOf(g.Y), someOf(g.Z))
	e.step = max(e.step, e.span/math.Sqrt(float64(len(g.X)))/4)
	return e
}

// someOf returns the values, or of very many a sample that falls in with no period of theirs.
func someOf(values []float64) []float64 {
	const most = 5000
	if len(values) <= most {
		return values
	}
	some := make([]float64, most)
	for k := range some {
		some[k] = values[int(math.Mod(float64(k)*math.Phi, 1)*float64(len(values)))]
	}
	return some
}

// extentAlong returns the least median step and the greatest span of the axes.
func extentAlong(axes ...[]float64) extent {
	e := extent{math.Inf(1), 0}
	for _, axis := range axes {
		sites := slices.Compact(slices.Sorted(slices.Values(axis)))
		if len(sites) > 1 {
			step := median(differences(sites))
			e = extent{min(e.step, step), max(e.span, sites[len(sites)-1]-sites[0]+step)}
		}
	}
	if e.span == 0 {
		return extent{1, 1}
	}
	return e
}

// middle returns the length halfway between step and span, in logarithms.
func (e extent) middle() float64 { return e.step * math.Sqrt(e.span/e.step) }

// scales are rough sizes of the data, from which priors are made.
// Each is proportional to the unit of the data, so that units do not matter.
type scales struct {
	// present holds the data that are not missing.
	present       []float64
	mean, rms, sd float64
	// noise is the typical noise level: as given, or else the scatter from one
	// pixel to the next.
	noise float64
}

func scalesOf(d *gridding.Data, noise *float64) scales {
	s := scales{present: slices.DeleteFunc(slices.Clone(d.Values), math.IsNaN)}
	n := float64(len(s.present))
	s.mean, s.rms = stat.Mean(s.present, nil), floats.Norm(s.present, 2)/math.Sqrt(n)
	if slices.Min(s.present) < slices.Max(s.present) {
		centred := slices.Clone(s.present)
		floats.AddConst(-s.mean, centred)
		s.sd = floats.Norm(centred, 2) / math.Sqrt(n)
	}
	switch {
	case noise != nil:
		s.noise = *noise
	case len(d.Sigma) > 0:
		s.noise = median(d.Sigma)
	case d.Scattered() && len(s.present) >= fewestToLearn:
		s.noise = min(max(scatterOfPlaces(d), s.sd/1000), s.sd)
	default:
		s.noise = s.scatter()
	}
	return s
}

// scatter estimates white noise from second differences, which a smooth signal
// hardly enters.
func (s scales) scatter() float64 {
	const medianOfSecondDifference = 0.6745 * 2.4495 // of |N(0, 6)|
	if len(s.present) < 3 {
		return s.sd
	}
	bends := differences(differences(s.present))
	for i, v := range bends {
		bends[i] = math.Abs(v)
	}
	// Whole numbers and straight lines can make most differences vanish.
	return min(max(median(bends)/medianOfSecondDifference, s.sd/1000), s.sd)
}

// size returns a positive one.
func (s scales) size() float64 { return cmp.Or(max(s.rms, s.noise), 1) }

// signalShare returns the part of the data's standard deviation that is not noise. It is at
// least what the noise leaves open of their mean.
func (s scales) signalShare() float64 {
	return math.Sqrt(max(1-math.Pow(s.noise/max(s.sd, s.noise, math.SmallestNonzeroFloat64), 2), 1/float64(len(s.present))))
}

// logSpread returns the standard deviation of ln|d|, where a datum that has the
// wrong sign or is lost in the noise counts as the noise level.
func (s scales) logSpread() float64 {
	logs := make([]float64, len(s.present))
	for i, v := range s.present {
		logs[i] = math.Log(max(v*math.Copysign(1, s.mean), s.noise) / max(s.rms, s.noise))
	}
	return max(stat.PopStdDev(logs, nil), min(s.noise/s.rms, 1)/2)
}

// hasBothSigns reports whether more than a stray few data have the rarer sign.
func (s scales) hasBothSigns() bool {
	opposite := floats.Count(func(v float64) bool { return v*math.Copysign(1, s.mean) < 0 }, s.present)
	return 50*opposite > len(s.present)
}

// surelyHasBothSigns reports whether many data lie far beyond their noise on
// each side of 0.
func (s scales) surelyHasBothSigns(d *gridding.Data) bool {
	const far, fewest, leastShare = 4, 20, 0.05
	above, below := 0, 0
	for i, v := range d.Values {
		noise := s.noise
		if len(d.Sigma) > 0 {
			noise = d.Sigma[i]
		}
		if v > far*noise {
			above++
		} else if v < -far*noise {
			below++
		}
	}
	return float64(min(above, below)) >= max(fewest, leastShare*float64(len(s.present)))
}

// scatterAboutZero reports data that often have either sign, and lack the long tail
// on one side that a faint log-normal signal would give them.
func (s scales) scatterAboutZero() bool {
	const rarestShare, mostSkew = 0.18, 0.7
	below := floats.Count(func(v float64) bool { return v < 0 }, s.present)
	above := floats.Count(func(v float64) bool { return v > 0 }, s.present)
	skew := 0.0
	for _, v := range s.present {
		skew += math.Pow((v-s.mean)/s.sd, 3) / float64(len(s.present))
	}
	share := float64(min(below, above)) / float64(len(s.present))
	if s.mean < 0 {
		share, skew = 2*share, -skew // a negative gain is the rarer thing
	}
	return share >= 2*rarestShare || share >= rarestShare && skew < mostSkew
}

// mayBeCounts reports whole numbers that scatter at least about as much as Poisson counts do.
func (s scales) mayBeCounts() bool {
	const few, most, leastShare = 10, 1e9, 0.3
	return (s.mean < few || s.noise*s.noise > leastShare*median(s.present)) && s.sd > 0 && !slices.ContainsFunc(s.present, func(v float64) bool { return v < 0 || v > most || v != math.Floor(v) })
}

func differences(x []float64) []float64 {
	return floats.SubTo(make([]float64, len(x)-1), x[1:], x[:len(x)-1])
}

func median(x []float64) float64 { return stats.Sample{Xs: x}.Quantile(0.5) }

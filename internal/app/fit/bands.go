package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/models"
)

// A Band holds the ends of the central 95% and 68% intervals, in rising order.
type Band [4]float64

var bandLevels = Band{0.025, 0.16, 0.84, 0.975}

const (
	// MostExactBands is the size beyond which bands are interpolated, since a
	// quantile of a response costs several integrals.
	MostExactBands = 10_000
	bandKnots      = 1000
)

// A knot is a component whose exact band stands for those of a like shape.
//
// The shape of a marginal is nearly a function of sd/mean, as it is exactly for
// a normal or a log-normal one. That ratio is kept as an angle, which is finite.
type knot struct {
	angle float64
	// standard is the band in standard deviations from the mean.
	standard Band
}

func (e Estimate) angle(i int) float64 { return math.Atan2(e.SD[i], e.Mean[i]) }

// Band returns the band of a scalar or, if the [Request] asked for bands, of any component.
func (e Estimate) Band(i int) Band {
	if e.bands != nil {
		return e.bands[i]
	}
	band := e.nearestKnot(e.angle(i)).standard
	for k := range band {
		band[k] = e.Mean[i] + band[k]*e.SD[i]
	}
	return band
}

// findBands takes from the posterior what [Estimate.Band] needs.
func (e *Estimate) findBands(ctx context.Context, posterior models.Posterior) error {
	if e.Size > MostExactBands {
		return e.findKnots(ctx, posterior)
	}
	e.bands = make([]Band, e.Size)
	for i := range e.bands {
		if err := ctx.Err(); err != nil {
			return err
		}
		if e.bands[i] = (Band{e.Mean[i], e.Mean[i], e.Mean[i], e.Mean[i]}); e.SD[i] > 0 {
			e.bands[i] = bandOf(posterior.Marginal(e.Name, i))
		}
	}
	return nil
}

// quantileCount is odd, and enough to draw a density from.
const quantileCount = 41

// QuantileLevel returns the probability of entry k of [Estimate.Quantiles].
func QuantileLevel(k int) float64 {
	const reach = 2.9 // standard deviations of a Gaussian
	return distuv.UnitNormal.CDF(reach * (2*float64(k)/(quantileCount-1) - 1))
}

func (e *Estimate) findQuantiles(m models.Marginal) {
	for k := range quantileCount {
		e.Quantiles = append(e.Quantiles, m.Quantile(QuantileLevel(k)))
	}
}

func bandOf(m models.Marginal) (b Band) {
	for k, p := range bandLevels {
		b[k] = m.Quantile(p)
	}
	return b
}

// findKnots makes a knot of one component in so many, and of any whose angle is
// far from every knot's.
func (e *Estimate) findKnots(ctx context.Context, posterior models.Posterior) error {
	const angleStep = math.Pi / bandKnots
	for i := range e.Size {
		next := knot{angle: e.angle(i)}
		if i%(e.Size/bandKnots+1) != 0 && !(math.Abs(next.angle-e.nearestKnot(next.angle).angle) > angleStep) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if e.SD[i] > 0 {
			for k, end := range bandOf(posterior.Marginal(e.Name, i)) {
				next.standard[k] = (end - e.Mean[i]) / e.SD[i]
			}
		}
		e.knots = slices.Insert(e.knots, e.knotsBelow(next.angle), next)
	}
	return nil
}

func (e Estimate) knotsBelow(angle float64) int {
	count, _ := slices.BinarySearchFunc(e.knots, angle, func(k knot, angle float64) int { return cmp.Compare(k.angle, angle) })
	return count
}

func (e Estimate) nearestKnot(angle float64) knot {
	at := e.knotsBelow(angle)
	if at == len(e.knots) || at > 0 && angle-e.knots[at-1].angle < e.knots[at].angle-angle {
		at--
	}
	return e.knots[at]
}

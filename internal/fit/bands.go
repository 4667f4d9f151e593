package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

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

// Bands returns the band of each component of an estimate.
func (o *Outcome) Bands(ctx context.Context, e Estimate) ([]Band, error) {
	if e.Size > MostExactBands {
		return interpolatedBands(ctx, o.Result.Posterior, e)
	}
	bands := make([]Band, e.Size)
	for i := range bands {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		bands[i] = bandOf(o.Result.Posterior.Marginal(e.Name, i))
	}
	return bands, nil
}

func bandOf(m models.Marginal) (b Band) {
	for k, p := range bandLevels {
		b[k] = m.Quantile(p)
	}
	return b
}

// interpolatedBands rests on the shape of a marginal being nearly a function of
// sd/mean, as it is exactly for a normal or a log-normal one. Components are
// sorted by that ratio, and each takes the standardised band of the last exact
// one. There is an exact one at every so many, and wherever the ratio has moved.
func interpolatedBands(ctx context.Context, posterior models.Posterior, e Estimate) ([]Band, error) {
	const angleStep = math.Pi / bandKnots
	angles, order := make([]float64, e.Size), make([]int, e.Size)
	for i := range order {
		angles[i], order[i] = math.Atan2(e.SD[i], e.Mean[i]), i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(angles[i], angles[j]) })
	bands := make([]Band, e.Size)
	knot := order[0]
	for rank, i := range order {
		if rank%(e.Size/bandKnots+1) == 0 || angles[i]-angles[knot] > angleStep {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			knot, bands[i] = i, bandOf(posterior.Marginal(e.Name, i))
			continue
		}
		for k, end := range bands[knot] {
			if bands[i][k] = e.Mean[i]; e.SD[knot] > 0 {
				bands[i][k] += (end - e.Mean[knot]) / e.SD[knot] * e.SD[i]
			}
		}
	}
	return bands, nil
}

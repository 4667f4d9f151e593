package fit

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimate holds the moments of each component of a quantity.
type Estimate struct {
	models.Quantity
	Mean, SD []float64
	// MCSE is the Monte Carlo error of a sampled scalar's mean, and otherwise nil.
	MCSE *float64
	// Datum is the offset of the data that the quantity predicts, or −1.
	Datum int
	// Placed marks a quantity with one component at each place of the data.
	Placed bool

	// A short quantity has bands, and a long one knots of rising angle.
	bands []Band
	knots []knot
}

// Find returns the estimate of a quantity, if the fit left one.
func (o *Outcome) Find(name string) (Estimate, bool) {
	k := slices.IndexFunc(o.Estimates, func(e Estimate) bool { return e.Name == name })
	if k < 0 {
		return Estimate{}, false
	}
	return o.Estimates[k], true
}

// runEstimator fits, and keeps of the posterior only what the reports need, since
// it holds on to the estimator's whole workspace.
func (o *Outcome) runEstimator(ctx context.Context, model models.Model, design models.Design, withBands bool) error {
	rng := rand.New(rand.NewPCG(uint64(o.Study.Seed), 0))
	t, err := runTrial(ctx, o.Study, o.Estimator, model, design, o.Data.Values, rng, func(result models.Result) error {
		estimates, err := o.estimate(ctx, model, result.Posterior, withBands)
		if o.Estimates = estimates; err == nil && result.Status.OK() {
			o.weigh(result.Posterior, rng)
		}
		return err
	})
	o.Result, o.Seconds = t.Result, t.Seconds
	return err
}

// estimate collects the moments, or says why the posterior has none.
func (o *Outcome) estimate(ctx context.Context, model models.Model, posterior models.Posterior, withBands bool) (estimates []Estimate, err error) {
	gridded := models.Describe(model).Grid.Pixels > 0
	predicted := 0
	for _, q := range o.Layout {
		e := Estimate{Quantity: q, Mean: make([]float64, q.Size), SD: make([]float64, q.Size), Datum: -1}
		if q.Derived && predicted+q.Size <= len(o.Data.Values) && q.Size == o.Data.Pixels {
			e.Datum, predicted = predicted, predicted+q.Size
		}
		e.Placed = e.Datum >= 0 || gridded && !q.Scalar
		first := posterior.Marginal(q.Name, 0)
		if first == nil {
			continue
		}
		if draws, ok := first.(models.Empirical); ok && q.Size == 1 {
			e.MCSE = new(draws.MCSE())
		}
		for i := range q.Size {
			marginal := posterior.Marginal(q.Name, i)
			e.Mean[i], e.SD[i] = marginal.Mean(), marginal.StdDev()
			if err := trial.CheckMoments(e.Mean[i], e.SD[i], q.Derived); err != nil {
				return nil, fmt.Errorf("%s: %w", q.Name, err)
			}
		}
		if withBands && !q.Scalar {
			if err := e.findBands(ctx, posterior); err != nil {
				return nil, err
			}
		}
		estimates = append(estimates, e)
	}
	return estimates, nil
}

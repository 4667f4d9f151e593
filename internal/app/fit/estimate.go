package fit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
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
	fitter, err := o.Study.Prepare(o.Estimator, model, design)
	if err != nil {
		return err
	}
	defer closeFitter(fitter)
	rng := rand.New(rand.NewPCG(uint64(o.Study.Seed), 0))
	start := time.Now()
	o.Result, err = fitter.Fit(ctx, o.Data.Values, rng)
	o.Seconds = time.Since(start).Seconds()
	if err != nil {
		o.Result = models.Result{Status: models.Failed, Detail: err.Error(), Energy: math.NaN(), Residual: math.NaN()}
	}
	posterior := o.Result.Posterior
	o.Result.Posterior = nil
	if posterior == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	o.estimate(model, posterior)
	o.weigh(posterior, rng)
	for k, e := range o.Estimates {
		if withBands && !e.Scalar {
			if err := o.Estimates[k].findBands(ctx, posterior); err != nil {
				return err
			}
		}
	}
	return nil
}

// estimate collects the moments. A fit with one that is not finite has failed.
func (o *Outcome) estimate(model models.Model, posterior models.Posterior) {
	_, isPixelwise := model.(*pixelwise.Model)
	predicted := 0
	for _, q := range o.Layout {
		e := Estimate{Quantity: q, Mean: make([]float64, q.Size), SD: make([]float64, q.Size), Datum: -1}
		if q.Derived && predicted+q.Size <= len(o.Data.Values) && q.Size == o.Data.Pixels {
			e.Datum, predicted = predicted, predicted+q.Size
		}
		e.Placed = e.Datum >= 0 || isPixelwise && !q.Scalar
		first := posterior.Marginal(q.Name, 0)
		if first == nil {
			continue
		}
		if draws, ok := first.(interface{ MCSE() float64 }); ok && q.Size == 1 {
			e.MCSE = new(draws.MCSE())
		}
		for i := range q.Size {
			marginal := posterior.Marginal(q.Name, i)
			e.Mean[i], e.SD[i] = marginal.Mean(), marginal.StdDev()
			if sum := e.Mean[i] + e.SD[i]; o.Result.Status.OK() && (math.IsNaN(sum) || math.IsInf(sum, 0)) {
				o.Result.Status, o.Result.Detail = models.Overflow, fmt.Sprintf("the mean or sd of the %s is not a finite number", q.Name)
			}
		}
		o.Estimates = append(o.Estimates, e)
	}
}

package fit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"github.com/iftcheck/iftcheck/internal/observed"
	"github.com/iftcheck/iftcheck/internal/pixelwise"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/validate"
)

// An Outcome is a finished fit, converged or not. It must be closed.
type Outcome struct {
	Data *observed.Data
	// Study is the fitted prior on the data's own design, ready to validate.
	Study     *validate.Study
	Estimator string
	Result    models.Result
	// Seconds is the time of the estimator alone.
	Seconds float64
	Learnt  []Parameter
	// Estimates is empty if the fit left no distribution.
	Estimates []Estimate
	// Sigma is the standard deviation of each datum's noise, if that is known.
	Sigma []float64
	// MeanSquare is the mean squared residual in units of Sigma, or NaN.
	MeanSquare float64
	// KHat is the Pareto k̂ of KHatDraws importance weights, if there are any.
	KHat      float64
	KHatDraws int
	// Doubts name the scalars whose error bars a second estimator finds too narrow.
	Doubts []string
	// Notes say what was assumed, and Warnings why not to trust the fit.
	Notes, Warnings []string

	fitter models.Fitter
}

// An Estimate holds the moments of each component of a quantity.
type Estimate struct {
	models.Quantity
	Mean, SD []float64
	// Datum is the offset of the data that the quantity predicts, or −1.
	Datum int
	// Placed marks a quantity with one component at each place of the data.
	Placed bool
}

// manyPixels is where garbage begins to count against the memory of a fit.
const manyPixels = 100_000

// Run fits a file. An error is bad input or the end of ctx; a fit that does not
// converge is an Outcome with that status.
func Run(ctx context.Context, r Request) (*Outcome, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	p, err := prepare(ctx, r)
	if err != nil {
		return nil, err
	}
	if r.Seed != nil {
		p.study.Seed = *r.Seed
	}
	if p.data.Pixels > manyPixels {
		// The heap is a few long arrays without pointers, so collecting it is
		// cheap, while the default would let it double.
		debug.SetGCPercent(15)
	}
	model, err := p.build()
	if err != nil {
		return nil, err
	}
	design := p.design(p.data)
	if m, ok := model.(*pixelwise.Model); ok && p.data.Shape == nil && m.Prior.Grid().Shape != nil {
		// The study, not the file, says that the rows form a map.
		grid := m.Prior.Grid()
		p.data.Shape, p.data.X, p.data.Y = grid.Shape, observed.Axis{Name: "x", Values: grid.X}, observed.Axis{Name: "y", Values: grid.Y}
	}
	o := &Outcome{Data: p.data, Study: p.fittedStudy(design, r.Estimator), Estimator: r.Estimator, Learnt: p.learnt, MeanSquare: math.NaN()}
	if o.fitter, err = newFitter(p.study, r.Estimator, model, design); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(uint64(p.study.Seed), 0))
	start := time.Now()
	o.Result, err = o.fitter.Fit(ctx, p.data.Values, rng)
	o.Seconds = time.Since(start).Seconds()
	if ctx.Err() != nil {
		o.Close()
		return nil, ctx.Err()
	}
	if err != nil {
		o.Result = models.Result{Status: models.Failed, Detail: err.Error(), Energy: math.NaN(), Residual: math.NaN()}
	}
	o.Notes, o.Warnings = slices.Concat(p.data.Notes, p.notes), p.warnings
	if noted, ok := model.(interface{ Notes() []string }); ok {
		o.Notes = append(o.Notes, noted.Notes()...)
	}
	if o.Result.Posterior != nil {
		o.estimate(model)
		o.weigh(rng)
		o.judge(model, design)
		o.compareWithLaplace(ctx, model, design)
	}
	o.explainLearnt()
	return o, nil
}

// prepare returns the problem with its prior settled.
func prepare(ctx context.Context, r Request) (*problem, error) {
	study := validate.DefaultStudy()
	if r.Study != "" {
		var err error
		if study, err = validate.LoadStudy(r.Study); err != nil {
			return nil, err
		}
	}
	// An unknown name is refused before any time goes into learning.
	if _, err := estimatorOf(study, r.Estimator); err != nil {
		return nil, err
	}
	data, err := readData(r, study)
	if err != nil {
		return nil, err
	}
	if r.Study == "" {
		return withoutStudy(ctx, data, r)
	}
	learn := r.Learn
	if learn == nil {
		learn = study.Learn
	}
	p, err := newProblem(study, data, r.Fixed, learn)
	if err != nil {
		return nil, err
	}
	return p, p.learnAll(ctx)
}

// fittedStudy drops the study's own gates, which speak of other noise levels.
func (p *problem) fittedStudy(design models.Design, estimator string) *validate.Study {
	study := *p.study
	study.Design, study.Noise, study.Learn, study.Requirements = design, []float64{p.noise}, nil, nil
	study.Name, study.Estimators = "The design of "+filepath.Base(p.data.Source), []string{estimator}
	return &study
}

// Close releases the estimator, after which the posterior is no longer valid.
func (o *Outcome) Close() { closeFitter(o.fitter) }

// estimate collects the moments. A fit with one that is not finite has failed.
func (o *Outcome) estimate(model models.Model) {
	_, isPixelwise := model.(*pixelwise.Model)
	predicted := 0
	for _, q := range model.Layout() {
		e := Estimate{Quantity: q, Mean: make([]float64, q.Size), SD: make([]float64, q.Size), Datum: -1}
		if q.Derived && predicted+q.Size <= len(o.Data.Values) && q.Size == o.Data.Pixels {
			e.Datum, predicted = predicted, predicted+q.Size
		}
		e.Placed = e.Datum >= 0 || isPixelwise && !q.Scalar
		if o.Result.Posterior.Marginal(q.Name, 0) == nil {
			continue
		}
		for i := range q.Size {
			marginal := o.Result.Posterior.Marginal(q.Name, i)
			e.Mean[i], e.SD[i] = marginal.Mean(), marginal.StdDev()
			if sum := e.Mean[i] + e.SD[i]; o.Result.Status.OK() && (math.IsNaN(sum) || math.IsInf(sum, 0)) {
				o.Result.Status, o.Result.Detail = models.Overflow, fmt.Sprintf("the mean or sd of the %s is not a finite number", q.Name)
			}
		}
		o.Estimates = append(o.Estimates, e)
	}
}

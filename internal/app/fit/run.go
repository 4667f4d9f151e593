package fit

import (
	"context"
	"math"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/validate"
)

// An Outcome is a finished fit, converged or not.
type Outcome struct {
	Data *gridding.Data
	// Study is the fitted prior on the data's own design, ready to validate.
	Study     *validate.Study
	Estimator string
	// Result has no posterior: see Estimates.
	Result models.Result
	// Seconds is the time of the estimator alone.
	Seconds float64
	Learnt  []Parameter
	// Layout lists the quantities of the model, estimated or not.
	Layout []models.Quantity
	// Estimates is empty if the fit left no distribution.
	Estimates []Estimate
	// Sigma is the standard deviation of each datum's noise, if that is known.
	Sigma []float64
	// MeanSquare is the mean squared residual in units of Sigma, or NaN.
	MeanSquare float64
	// KHat is the Pareto k̂ of KHatDraws importance weights, if there are any.
	KHat      float64
	KHatDraws int
	KHatText  string
	// Doubts name the scalars whose error bars a second estimator finds too narrow.
	Doubts []string
	// Notes say what was assumed, and Warnings why not to trust the fit.
	Notes, Warnings []string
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
	isLong := p.data.Pixels > manyPixels
	if isLong && r.BeforeLongFit != nil {
		r.BeforeLongFit()
	}
	model, err := p.build()
	if err != nil {
		return nil, err
	}
	design := p.design(p.data)
	description := models.Describe(model)
	if grid := description.Grid; p.data.Shape == nil && grid.Shape != nil {
		// The study, not the file, says that the rows form a map.
		p.data.Shape, p.data.X, p.data.Y = grid.Shape, gridding.Axis{Name: "x", Values: grid.X}, gridding.Axis{Name: "y", Values: grid.Y}
	}
	o := &Outcome{
		Data: p.data, Study: p.fittedStudy(design, r), Estimator: r.Estimator, Layout: model.Layout(), Learnt: p.learnt,
		MeanSquare: math.NaN(), Notes: slices.Concat(p.data.Notes, p.notes, description.Notes), Warnings: p.warnings,
	}
	if isLong {
		debug.FreeOSMemory() // what learning left is in pieces too small for the workspace
	}
	if err := o.runEstimator(ctx, model, design, r.Bands); err != nil {
		return nil, err
	}
	if isLong {
		runtime.GC() // so that the reports reuse the memory of the workspace
	}
	if o.Result.Warning != "" {
		o.Warnings = append(o.Warnings, o.Result.Warning)
	}
	if len(o.Estimates) > 0 {
		o.judge(model, description)
		o.describeKHat(model, design)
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
	for _, name := range append([]string{r.Estimator}, r.Estimators...) {
		if err := checkEstimator(study, name); err != nil {
			return nil, err
		}
	}
	// Or the file or a flag would get the blame for a faulty model.
	if models.OutlineOf(study.Model).Faulty {
		_, err := study.Build(models.Design{Noise: 1})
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
func (p *problem) fittedStudy(design models.Design, r Request) *validate.Study {
	study := *p.study
	study.Design, study.Noise, study.Learn, study.Requirements = design, []float64{p.noise}, nil, nil
	study.Name, study.Estimators = "The design of "+filepath.Base(p.data.Source), []string{r.Estimator}
	if r.Estimators != nil {
		study.Estimators = r.Estimators
	}
	if r.Scenarios != nil {
		study.Scenarios = *r.Scenarios
	}
	return &study
}

package fit

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// An Outcome is a finished fit, converged or not.
type Outcome struct {
	Data *gridding.Data
	// Study is the model that was fitted, on the data's own design, ready to validate.
	Study *validate.Study
	// Route is the estimator's way to its solver. It is empty unless that is built in.
	Estimator, Route string
	// Result has no posterior: see Estimates.
	Result models.Result
	// Seconds is the time of the estimator alone.
	Seconds float64
	Learnt  []Parameter
	// Layout lists the quantities of the model, estimated or not.
	Layout models.Layout
	// Groups holds the labels of each quantity that has them.
	Groups map[string][]string
	// Estimates is empty if the fit left no distribution.
	Estimates []Estimate
	// Predicted holds the quantities at the positions that the [Request] wanted, and
	// Between holds them in the gaps of a line, for figures.
	Predicted, Between []Estimate
	// Labels is the label of each datum, if the model has one such column.
	Labels []string
	// Common holds the data of an intercalibration on their common scale.
	Common *Common
	// Residuals holds how far each datum lies from its expected value, as a standard
	// normal number if the model holds. It is nil if that is unknown.
	Residuals []float64
	// Outliers lists the worst of the data that lie too far off, as indices of Data.Values.
	Outliers []int
	// Sigma is the standard deviation of each datum's noise, if that is known.
	Sigma []float64
	// MeanSquare is the mean squared residual in units of Sigma, or NaN.
	MeanSquare float64
	// KHat is the Pareto k̂ of the fit's importance weights, NaN if it has no density, or nil.
	KHat *float64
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
	alternatives, wanted, err := pose(r)
	if err != nil {
		return nil, err
	}
	p, err := learn(ctx, alternatives)
	if err != nil {
		return nil, err
	}
	p.wanted = wanted
	if r.Seed != nil {
		p.study.Seed = *r.Seed
	}
	isLong := p.data.Pixels > manyPixels
	if isLong && r.BeforeLongFit != nil {
		r.BeforeLongFit()
	}
	if p.model == nil {
		p.model, err = p.build()
	}
	if err != nil {
		return nil, err
	}
	model, design, description := p.model, p.design(p.data), ability.Describe(p.model)
	if err := memory.Require(16*float64(r.Draws)*float64(model.Layout().Size()), "--draws", "ask for fewer"); err != nil {
		return nil, err
	}
	o := &Outcome{
		Data: p.data, Study: p.fittedStudy(design), Estimator: p.estimator, Route: routeOf(p.study, p.estimator, model),
		Layout: model.Layout(), Groups: description.Labels, Learnt: p.learnt, MeanSquare: math.NaN(),
		Notes: slices.Concat(p.data.Notes, p.notes, description.Notes), Warnings: slices.Concat(p.data.Warnings, p.warnings),
	}
	if isLong {
		debug.FreeOSMemory() // what learning left is in pieces too small for the workspace
	}
	if err := o.runEstimator(ctx, p, description); err != nil {
		return nil, err
	}
	if isLong {
		runtime.GC() // so that the reports reuse the memory of the workspace
	}
	if o.Result.Warning != "" {
		o.Warnings = append(o.Warnings, o.Result.Warning)
	}
	if len(o.Estimates) > 0 {
		o.judge(model, description, ability.OutlineOf(p.study.Model))
		o.crossCheck(ctx, model, design, p.work())
		o.intercalibrate(p)
		if err := o.predict(ctx, p); err != nil {
			return nil, err
		}
	}
	o.explainLearnt()
	return o, nil
}

// pose reads the request's files. It returns the problems among which the data are to
// choose, the usual one first, and the positions of a prediction.
func pose(r Request) (alternatives []*problem, wanted *gridding.Data, err error) {
	study, err := loadStudy(r)
	if err != nil {
		return nil, nil, err
	}
	data, err := readData(r, study)
	if err != nil {
		return nil, nil, err
	}
	if r.Study == "" {
		alternatives, err = withoutStudy(data, r)
	} else {
		alternatives, err = withStudy(study, data, r)
	}
	if err != nil || r.Predict == "" {
		return alternatives, nil, err
	}
	wanted, err = data.Wanted(r.Predict)
	if err != nil {
		return nil, nil, err
	}
	if _, err := alternatives[0].build(); err != nil {
		return nil, nil, err // which is no fault of --predict
	}
	if _, _, _, err := alternatives[0].extended(wanted); err != nil {
		return nil, nil, fmt.Errorf("--predict: %w", err)
	}
	return alternatives, wanted, nil
}

// loadStudy returns the request's study, or the default one.
func loadStudy(r Request) (study *validate.Study, err error) {
	study = validate.DefaultStudy()
	if r.Study != "" {
		study, err = validate.LoadStudy(r.Study)
	}
	if err != nil {
		return nil, err
	}
	// An unknown name is refused before any time goes into learning.
	for _, name := range append([]string{r.Estimator}, r.Estimators...) {
		if err := checkEstimator(study, name); err != nil && name != "" {
			return nil, err
		}
	}
	// Or the file or a flag would get the blame for a faulty model.
	if ability.OutlineOf(study.Model).Faulty {
		_, err := study.Build(models.Design{Noise: 1})
		return nil, err
	}
	return study, nil
}

func withStudy(study *validate.Study, data *gridding.Data, r Request) ([]*problem, error) {
	learn := r.Learn
	if learn == nil {
		learn = study.Learn
	}
	p, err := newProblem(study, data, r, learn)
	if err != nil {
		return nil, err
	}
	if len(study.Sweep) > 0 {
		p.notef("The study's sweep is not used: the model is as its table [model] gives it.")
	}
	return []*problem{p}, nil
}

// fittedStudy drops the study's own gates, which speak of other noise levels.
func (p *problem) fittedStudy(design models.Design) *validate.Study {
	study, r := *p.study, p.request
	study.Design, study.Noise, study.Learn, study.Requirements, study.Sweep = design, []float64{p.noise}, nil, nil, nil
	study.Name, study.Estimators = "The design of "+filepath.Base(p.data.Source), []string{p.estimator}
	if held := p.heldFixed(); held != nil {
		study.Name += "; held fixed: the learnt " + display.List(held)
	}
	if r.Estimators != nil {
		study.Estimators = r.Estimators
	}
	if r.Scenarios != nil {
		study.Scenarios = *r.Scenarios
	}
	return &study
}

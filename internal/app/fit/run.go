package fit

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// An Outcome is a finished fit, converged or not.
type Outcome struct {
	Data *gridding.Data
	// Study is the model that was fitted, on the data's own design, ready to validate.
	Study *validate.Study
	// Answer is that of the estimator that was named, or else chosen.
	*Answer
	// Check says how the answer was confirmed, if it was. Faults say why it cannot be trusted.
	Check  string
	Faults []string
	// Layout lists the quantities of the model, estimated or not.
	Layout models.Layout
	// Groups holds the labels of each quantity that has them.
	Groups map[string][]string
	// Catalogues lists each set of point sources.
	Catalogues []Catalogue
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
	// Outliers lists the data whose tail probability is too small, the worst first, as indices of Data.Values.
	Outliers []int
	// Sigma is the standard deviation of each datum's noise, if that is known.
	Sigma []float64
	// MeanSquare is the mean square of Residuals, or NaN.
	MeanSquare float64
	// NewData describes a further datum at each row, if the [Request] asked for bands.
	// PredictedData does so at the positions of Predicted, if the response is among those.
	NewData, PredictedData *NewData
	// LOO is nil if the fit cannot tell how well each datum is predicted by the others.
	LOO *LOO
	// Found says in a sentence which components a plain fit of a series has, if any. It is also the first note.
	Found string
	// Notes say what was assumed, and Warnings what else to look into.
	Notes, Warnings []string
}

// Trusted reports an answer that passed its check, under a model that the data do not contradict.
func (o *Outcome) Trusted() bool { return len(o.Faults) == 0 }

func (o *Outcome) notef(format string, args ...any) {
	o.Notes = append(o.Notes, fmt.Sprintf(format, args...))
}

func (o *Outcome) warnf(format string, args ...any) {
	o.Warnings = append(o.Warnings, fmt.Sprintf(format, args...))
}

func (o *Outcome) faultf(format string, args ...any) {
	o.Faults = append(o.Faults, fmt.Sprintf(format, args...))
}

// manyPixels is where garbage begins to count against the memory of a fit.
const manyPixels = 100_000

// Run fits a file. An error is bad input or the end of ctx; a fit that cannot
// be trusted is an Outcome with faults.
func Run(ctx context.Context, r Request) (*Outcome, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	alternatives, wanted, err := pose(r)
	if err != nil {
		return nil, err
	}
	alternatives, err = narrowImage(ctx, alternatives)
	if err != nil {
		return nil, err
	}
	p, err := learn(ctx, alternatives)
	if err != nil {
		return nil, err
	}
	o, err := p.run(ctx, wanted)
	if err != nil || o.Trusted() || p.runnerUp == nil {
		return o, err
	}
	// Where each datum may be an outlier or not, Student-t noise gives more modes than any estimator can weigh.
	other, err := p.runnerUp().run(ctx, wanted)
	if err != nil || !other.Trusted() {
		return o, err
	}
	other.notef("Student-t noise is more probable, but its fit could not be confirmed. The data do not contradict Gaussian noise.")
	return other, nil
}

// run fits a problem whose model is final.
func (p *problem) run(ctx context.Context, wanted *gridding.Data) (_ *Outcome, err error) {
	r := p.request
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
	if err := p.searchSources(ctx); err != nil {
		return nil, err
	}
	err = memory.Require(16*float64(r.Draws)*float64(p.model.Layout().Size()), "--draws", "ask for fewer")
	if err != nil {
		return nil, err
	}
	if isLong {
		debug.FreeOSMemory() // what learning left is in pieces too small for the workspace
	}
	var v verdict
	if r.Estimator == "" {
		v, err = p.choose(ctx, nil)
	} else {
		v, err = p.judgeNamed(ctx, r.Estimator)
	}
	if err != nil {
		return nil, err
	}
	if isLong {
		runtime.GC() // so that the reports reuse the memory of the workspace
	}
	return p.conclude(ctx, v)
}

// conclude judges the model by the data, and adds what the reports need.
func (p *problem) conclude(ctx context.Context, v verdict) (*Outcome, error) {
	description := ability.Describe(p.model)
	o := &Outcome{
		Data: p.data, Study: p.fittedStudy(v.Answer), Answer: v.Answer, Check: v.check,
		Layout: p.model.Layout(), Groups: description.Labels, MeanSquare: math.NaN(),
		Notes: slices.Concat(p.data.Notes, p.notes), Warnings: slices.Concat(p.data.Warnings, p.warnings), Faults: p.faults,
	}
	if v.fault != "" {
		o.Check, o.Faults, o.LogEvidence = "", append([]string{v.fault}, o.Faults...), math.NaN()
	}
	if o.kind() != catalog.MCMC && o.kind() != catalog.MAP && o.Route != estimators.AdditiveRoute {
		o.Notes = append(o.Notes, description.Notes...)
	}
	if v.doubt != "" {
		o.Warnings = append(o.Warnings, v.doubt)
	}
	if o.Result.Warning != "" && !strings.Contains(v.fault, o.Result.Warning) {
		o.Warnings = append(o.Warnings, o.Result.Warning)
	}
	o.explainDraws(p.request.Draws)
	if len(o.Estimates) > 0 {
		o.judge(p, description)
		o.intercalibrate(p)
		err := o.predict(ctx, p)
		if err != nil {
			return nil, err
		}
	}
	o.describeComponents(p)
	o.explainLearnt(p)
	o.dropUnreported()
	o.judgeFound(p.found)
	o.listSources()
	return o, nil
}

// dropUnreported removes the unknowns that only the likelihood needed.
func (o *Outcome) dropUnreported() {
	o.Layout = slices.DeleteFunc(slices.Clone(o.Layout), func(q models.Quantity) bool { return q.Unreported })
	for _, estimates := range []*[]Estimate{&o.Estimates, &o.Predicted, &o.Between} {
		*estimates = slices.DeleteFunc(*estimates, func(e Estimate) bool { return e.Unreported })
	}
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
		alternatives, err = plainProblems(data, r)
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
	if _, _, _, err := alternatives[0].extended(wanted.Block(0, fewestInBlock)); err != nil {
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
func (p *problem) fittedStudy(a *Answer) *validate.Study {
	study, r, design := *p.study, p.request, p.design(p.data)
	if r.Estimator == "" {
		study = *ownOrBuiltIn(p.study, a.Estimator)
	}
	study.Design, study.Noise, study.Learn, study.Requirements, study.Sweep = design, []float64{p.noise}, nil, nil, nil
	study.Name, study.Estimators = "The design of "+filepath.Base(p.data.Source), []string{a.Estimator}
	if study.Truth == nil && len(p.found.Sources) > 0 {
		study.Truth = p.found.asBright(*study.Model.(*formula.Spec))
	}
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

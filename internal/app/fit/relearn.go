package fit

import (
	"context"
	"maps"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// A relearner is an estimator that does with each scenario what fit did with the
// file: it learns the settings afresh, knowing nothing of those that drew the data.
type relearner struct {
	// These are stored with a run.
	Estimator string   `json:"estimator" toml:"estimator"`
	Learns    []string `json:"learns" toml:"learns"`

	original *problem
}

// relearning returns the study that tests what this fit did, and says in its name
// what that holds fixed.
func (p *problem) relearning(fitted *validate.Study) *validate.Study {
	if p.search == nil {
		return fitted
	}
	study := new(*fitted)
	var learns []string
	for _, q := range p.learnt {
		learns = append(learns, q.Name)
	}
	if p.work(p.data) > mostLinearPixels {
		study.Name += "; held fixed, since learning takes too long at this size: the model and the learnt " + display.List(learns)
		return study
	}
	study.Name += "; learnt afresh in each scenario: " + display.List(learns) + "; held fixed: the form of the model, and the settings that draw the scenarios"
	study.Methods = maps.Collect(maps.All(fitted.Methods))
	for _, name := range study.Estimators {
		// Under other settings than those that drew the data, none is a ground truth.
		study.Methods[name] = validate.Method{Estimator: &relearner{name, learns, p}, Role: validate.Candidate}
	}
	return study
}

func (e *relearner) Prepare(model models.Model) (models.Fitter, error) {
	fitter, err := e.original.study.Prepare(e.Estimator, model, e.original.design(e.original.data))
	if err != nil {
		return nil, err
	}
	return &relearningFitter{e, fitter}, nil
}

type relearningFitter struct {
	*relearner
	// last holds the workspace of the last posterior.
	last models.Fitter
}

func (f *relearningFitter) Close() error {
	trial.Close(f.last)
	return nil
}

func (f *relearningFitter) Fit(ctx context.Context, values []float64, rng *rand.Rand) (models.Result, error) {
	p, err := f.original.again(ctx, values)
	if err == nil {
		err = p.spreadSettings(f.Estimator)
	}
	if err != nil {
		return models.Result{}, err
	}
	fitter, err := p.fitter(f.Estimator, p.data)
	if err != nil {
		return models.Result{}, err
	}
	f.Close()
	f.last = fitter
	return fitter.Fit(ctx, values, rng)
}

// again returns the problem with other data, learnt from the start.
func (p *problem) again(ctx context.Context, values []float64) (*problem, error) {
	data, r := *p.data, p.request
	data.Values, r.Progress = values, nil
	if p.family != "" {
		return learnFamily(ctx, p.family, &data, scalesOf(&data, r.Fixed.Noise), r)
	}
	study, err := validate.LoadStudy(r.Study)
	if err != nil {
		return nil, err
	}
	return withStudy(ctx, study, &data, r)
}

// Package paper repeats the numerical example of Leike and Enßlin (2016): one
// scenario of the scalar-gain model, fitted by every estimator, and two figures.
// The paper gives no settings, so the priors are those of the default study.
package paper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// estimators are those that apply to the paper's model.
var estimators = slices.DeleteFunc(catalog.Names(), func(name string) bool { return name == catalog.GibbsCG })

// Settings choose the scenario, and the estimator that the figures show.
type Settings struct {
	Seed      int64
	Noise     float64
	Pixels    int
	Estimator string
}

// An Example is a scenario and its fits.
type Example struct {
	Settings
	data []float64
	// gain, field and response are the truth.
	gain, field, response []float64
	fits                  []fit
}

type fit struct {
	estimator string
	status    models.Status
	detail    string
	seconds   float64
	// answer is nil if the fit gave no distribution.
	answer *answer
}

type answer struct{ gain, field, response estimate }

// An estimate holds the mean and the sd of each component of a quantity.
type estimate struct{ mean, sd []float64 }

func (e estimate) rmsError(truth []float64) float64 {
	return floats.Distance(e.mean, truth, 2) / math.Sqrt(float64(len(truth)))
}

// notRun is the status of an estimator that does not apply at these settings.
const notRun models.Status = "not run"

// Run draws the scenario and fits it.
func Run(ctx context.Context, s Settings) (*Example, error) {
	if !slices.Contains(estimators, s.Estimator) {
		return nil, spelling.Unknown("estimator", s.Estimator, estimators)
	}
	model, err := scalargain.Default().Build(models.Design{Noise: s.Noise, Pixels: s.Pixels})
	if err != nil {
		return nil, err
	}
	stream := func(k int) *rand.Rand { return rand.New(rand.NewPCG(uint64(s.Seed), uint64(k))) }
	scenario := model.Draw(stream(0))
	truth := func(name string) []float64 {
		q, offset, _ := model.Layout().Find(name)
		return scenario.Truth[offset:][:q.Size]
	}
	e := &Example{Settings: s, data: scenario.Data, gain: truth("gain"), field: truth("field"), response: truth("response")}
	for k, name := range estimators {
		f, err := e.fitWith(ctx, name, model, stream(k+1))
		if err != nil {
			return nil, fmt.Errorf("estimator %s: %w", name, err)
		}
		e.fits = append(e.fits, f)
	}
	return e, nil
}

func (e *Example) fitWith(ctx context.Context, name string, model models.Model, rng *rand.Rand) (fit, error) {
	entry, _ := catalog.Find(name)
	fitter, err := entry.New().Prepare(model)
	if errors.Is(err, models.ErrUnsupported) {
		return fit{estimator: name, status: notRun, detail: err.Error()}, nil
	}
	if err != nil {
		return fit{}, err
	}
	f := fit{estimator: name}
	t := trial.Run(ctx, fitter, e.data, rng, func(r models.Result) error {
		gain, errGain := moments(r.Posterior, "gain", 1)
		field, errField := moments(r.Posterior, "field", len(e.field))
		response, errResponse := moments(r.Posterior, "response", len(e.response))
		err := cmp.Or(errGain, errField, errResponse)
		if err == nil {
			f.answer = &answer{gain, field, response}
		}
		return err
	})
	f.status, f.detail, f.seconds = t.Status, t.Detail, t.Seconds
	return f, ctx.Err()
}

func moments(p models.Posterior, quantity string, size int) (e estimate, err error) {
	for i := range size {
		marginal := p.Marginal(quantity, i)
		e.mean, e.sd = append(e.mean, marginal.Mean()), append(e.sd, marginal.StdDev())
	}
	return e, trial.CheckMoments(floats.Sum(e.mean), floats.Sum(e.sd), true)
}

// shown returns the fit that the figures show.
func (e *Example) shown() fit { return e.fits[slices.Index(estimators, e.Estimator)] }

// Converged reports whether the fit in the figures did, and with it every fit
// that is not known to break down.
func (e *Example) Converged() bool {
	return e.shown().status.OK() && !slices.ContainsFunc(e.fits, func(f fit) bool {
		entry, _ := catalog.Find(f.estimator)
		return !f.status.OK() && entry.Role != catalog.Exhibit
	})
}

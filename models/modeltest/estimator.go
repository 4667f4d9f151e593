package modeltest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

// An Accuracy is how far an estimator may be from the exact posterior, beyond
// Monte Carlo error. Its zero value suits an exact one.
type Accuracy struct {
	// Mean is in exact standard deviations, and SD is relative.
	Mean, SD float64
}

// Estimator tests an estimator on a model: that its answer is the exact one to
// within the accuracy, that its marginals and joint draws agree, that a fit forgets
// earlier ones, and that it stops when told to.
//
// The exact answer comes from weighting draws of the prior by the likelihood. That
// shares no code with any estimator, but needs a small model with weak data.
func Estimator(t testing.TB, estimator models.Estimator, model models.Model, accuracy Accuracy) {
	t.Helper()
	NewReference(model).Estimator(t, estimator, accuracy)
}

// A Reference is a model with data and their exact posterior, which several estimators can share.
type Reference struct {
	model models.Model
	data  []float64
	exact func() (w weighted, ess float64)
}

// NewReference draws the data. Their posterior is found when it is first needed.
func NewReference(model models.Model) Reference {
	data := model.Draw(stream(6)).Data
	return Reference{model, data, sync.OnceValues(func() (weighted, float64) { return weigh(model, data) })}
}

// Estimator is the package's [Estimator] on the reference's model.
func (r Reference) Estimator(t testing.TB, estimator models.Estimator, accuracy Accuracy) {
	t.Helper()
	model, data := r.model, r.data
	used, fresh := prepare(t, estimator, model), prepare(t, estimator, model)
	fit(t, used, model.Draw(stream(7)).Data)
	posterior, again := fit(t, fresh, data), fit(t, used, data)
	if posterior.Marginal("no such quantity", 0) != nil {
		t.Errorf("an unknown quantity has a marginal")
	}
	exact, ess := r.exact()
	if ess < samples/2 {
		t.Fatalf("the draws of the prior are worth only %.0f of the posterior; use fewer or noisier data", ess)
	}
	var draws [][]float64
	if sampler, ok := posterior.(models.Sampler); ok {
		sampler.Sample(stream(8), samples, func(values []float64) { draws = append(draws, slices.Clone(values)) })
	}
	for _, q := range model.Layout() {
		_, offset, _ := model.Layout().Find(q.Name)
		for i := range q.Size {
			name, m := fmt.Sprintf("%s[%d]", q.Name, i), posterior.Marginal(q.Name, i)
			if m == nil {
				t.Fatalf("%s has no marginal", name)
			}
			if other := again.Marginal(q.Name, i); other.Mean() != m.Mean() || other.StdDev() != m.StdDev() {
				t.Errorf("%s is %v ± %v afresh, and %v ± %v after another fit", name, m.Mean(), m.StdDev(), other.Mean(), other.StdDev())
			}
			exact.compare(t, name, offset+i, m, ess, accuracy)
			for _, p := range []float64{0.025, 0.5, 0.84} {
				if back := m.CDF(m.Quantile(p)); m.StdDev() > 0 && !(math.Abs(back-p) < 0.01) {
					t.Errorf("%s: the CDF at the %g-quantile is %g", name, p, back)
				}
			}
		}
	}
	if len(draws) > 0 {
		exact.compareDraws(t, draws, unknowns(model), ess, accuracy)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := used.Fit(cancelled, data, stream(0)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gives the error %v", err)
	}
}

func prepare(t testing.TB, estimator models.Estimator, model models.Model) models.Fitter {
	t.Helper()
	fitter, err := estimator.Prepare(model)
	if errors.Is(err, models.ErrUnsupported) {
		t.Skip(err)
	} else if err != nil {
		t.Fatalf("%v", err)
	}
	t.Cleanup(func() { trial.Close(fitter) })
	return fitter
}

func fit(t testing.TB, fitter models.Fitter, data []float64) (posterior models.Posterior) {
	t.Helper()
	result := trial.Run(t.Context(), fitter, data, stream(0), func(r models.Result) error {
		posterior = r.Posterior
		return nil
	})
	if !result.Status.OK() {
		t.Fatalf("%s: %s", result.Status, result.Detail)
	}
	return posterior
}

package fit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

// The error of G, in nats, that finite differences can bear, and that weights and starts can.
const (
	fineEnergy  = 1e-5
	roughEnergy = 0.03
)

// energyOf returns G to within an error. Where it can it also returns the fit, from
// which one at other settings can start: that saves most steps, and any search for modes.
func (s *search) energyOf(model models.Model, from *pixelwise.Gaussian, within float64) (energy float64, at *pixelwise.Gaussian, err error) {
	defer trial.Recover("the estimator", &err)
	if route, err := estimators.Choose(s.estimator, model); err == nil {
		if err := memory.Require(float64(route.Cost().Bytes), "learning", "use fewer pixels"); err != nil {
			return 0, nil, err
		}
	}
	var r models.Result
	if e, isGibbs := s.estimator.(*gibbs.Estimator); !isGibbs {
		r, err = s.fitAfresh(model)
	} else if form, offset := solvedForm(model); form == nil {
		r, err = s.fitAfresh(model)
	} else {
		// G is off by about a quarter of the squared residual for each pixel.
		limits := newton.Limits{Tolerance: max(e.Tolerance, 2*math.Sqrt(within/float64(s.data.Pixels))), MaxIterations: e.MaxIterations}
		if within > fineEnergy && len(form.Scalars) > 1 {
			from = nil // which may be far, and then leads many scalars a long way round
		}
		r, at, err = resume(s.ctx, form, s.data.Values, from, limits)
		r.Energy += offset
	}
	if err == nil && (!r.Status.OK() || math.IsNaN(r.Energy)) {
		err = fmt.Errorf("%s: %s", r.Status, r.Detail)
	}
	return r.Energy, at, err
}

func (s *search) fitAfresh(model models.Model) (models.Result, error) {
	fitter, err := s.estimator.Prepare(model)
	if err != nil {
		return models.Result{}, err
	}
	return fitter.Fit(s.ctx, s.data.Values, rand.New(rand.NewPCG(0, 0)))
}

// solvedForm returns the form that gibbs solves in one go, if it does, and what G adds to its energy.
func solvedForm(model models.Model) (*pixelwise.Model, float64) {
	// Both forms have the same G. The plain one costs the fourth power of its scalars.
	const fewScalars = 6
	structure := compiled.StructureOf(model)
	plain, _ := structure.Pixelwise()
	if plain != nil && len(plain.Scalars) <= fewScalars {
		return plain, 0
	}
	if m, err := structure.Indexed(); err == nil && len(m.Hyper) == 0 {
		if given, err := grouped.New(m, nil).At(nil); err == nil {
			return given.Model, given.Energy
		}
	}
	return plain, 0
}

// resume minimises G from an earlier fit, or from the data if there is none or that fails.
func resume(ctx context.Context, m *pixelwise.Model, data []float64, from *pixelwise.Gaussian, limits newton.Limits) (_ models.Result, _ *pixelwise.Gaussian, err error) {
	solver := newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy})
	var outcome newton.Outcome
	if from != nil && len(from.Flat) == len(solver.At.Flat) {
		if solver.Bind(data); solver.Resume(from) {
			outcome, err = solver.Minimise(ctx, limits)
		}
	}
	if err == nil && !outcome.Status.OK() {
		outcome, err = solver.Fit(ctx, data, limits)
	}
	return outcome.Result(solver.Counts), solver.At, err
}

package main

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/bench/internal/workload"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A transformRequest asks to transform the square whose pixel i holds i² mod 101.
type transformRequest struct{ Side, Calls int }

type transformAnswer struct {
	Seconds []float64 `json:"seconds"`
	// Entry is that in row 3 and column 5, by which the libraries check each other.
	Entry float64 `json:"entry"`
}

func timeTransform(r transformRequest) transformAnswer {
	plan := fft.New(fft.Shape{1, r.Side, r.Side})
	x, y := make([]float64, plan.Size()), make([]float64, plan.Size())
	for i := range x {
		x[i] = float64(i * i % 101)
	}
	plan.Hartley(y, x)
	return transformAnswer{timeCalls(r.Calls, func() { plan.Hartley(y, x) }), y[3*r.Side+5]}
}

// An imageRequest asks for a gibbs-cg fit of one scenario, in a new workspace.
type imageRequest struct {
	workload.Image
	Scenario uint64
	// Dense asks to set the sds beside those from the inverse of the whole matrix.
	Dense bool
}

type imageAnswer struct {
	Seconds    float64       `json:"seconds"`
	Status     models.Status `json:"status"`
	Iterations int           `json:"iterations"`
	// Coverage holds the percentages of pixels within their central 68% and 95% intervals.
	Coverage [2]float64 `json:"coverage"`
	// Spectrum holds those of the knots of a free spectrum.
	Spectrum [2]float64 `json:"spectrum"`
	// RMS and Worst are relative errors of the sds.
	RMS   float64 `json:"rms"`
	Worst float64 `json:"worst"`
}

func timeImage(r imageRequest) (answer imageAnswer, err error) {
	model, err := r.Model("")
	if err != nil {
		return answer, err
	}
	rng, estimator := rand.New(rand.NewPCG(1, r.Scenario)), estimators.NewGibbsCG()
	scenario := model.Draw(rng)
	var result models.Result
	answer.Seconds = timeCalls(1, func() {
		var fitter models.Fitter
		fitter, err = estimator.Prepare(model)
		if err == nil {
			result, err = fitter.Fit(context.Background(), scenario.Data, rng)
		}
	})[0]
	answer.Status, answer.Iterations = result.Status, result.Counts.CGIterations
	if err != nil || result.Posterior == nil {
		return answer, err
	}
	pixels := r.Side * r.Side
	answer.Coverage = coverage(model, "a", scenario, result.Posterior)
	answer.Spectrum = coverage(model, "a"+compiled.SpectrumSuffix, scenario, result.Posterior)
	if !r.Dense {
		return answer, nil
	}
	model, err = r.Model(field.Dense)
	if err != nil {
		return answer, err
	}
	curved := compiled.StructureOf(model).Gradient
	settings := matrixfree.Settings{Tolerance: estimator.Tolerance, MaxIterations: estimator.MaxIterations, Dense: true}
	exact, err := matrixfree.NewFitter(curved, settings).Fit(context.Background(), scenario.Data, rng)
	if err != nil || !exact.Status.OK() {
		return answer, cmp.Or(err, errors.New("the dense fit: "+exact.Detail))
	}
	for i := range pixels {
		off := result.Posterior.Marginal("a", i).StdDev()/exact.Posterior.Marginal("a", i).StdDev() - 1
		answer.RMS, answer.Worst = math.Hypot(answer.RMS, off/float64(r.Side)), max(answer.Worst, math.Abs(off))
	}
	return answer, nil
}

// coverage returns the percentages of a quantity's components that lie within their central 68% and 95% intervals.
func coverage(model models.Model, name string, scenario models.Scenario, posterior models.Posterior) (percentages [2]float64) {
	q, offset, _ := model.Layout().Find(name)
	for i, truth := range scenario.Truth[offset:][:q.Size] {
		rank := posterior.Marginal(name, i).CDF(truth)
		for k, level := range []float64{0.68, 0.95} {
			if math.Abs(rank-0.5) < level/2 {
				percentages[k] += 100 / float64(q.Size)
			}
		}
	}
	return percentages
}

// Package gibbsmix is the estimator "gibbs-mix": Gibbs fits at fixed values of one
// scalar, weighted by their free energy. One Gaussian cannot lie along a curved
// ridge, but a row of them can. It draws no samples, gives the scalar a skewed
// posterior of either sign, and bounds the evidence more tightly than one fit.
package gibbsmix

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimator holds the settings of a fit.
type Estimator struct {
	// Over names the scalar. If it is empty, that is the model's only scalar, or
	// else its only gain.
	Over string `toml:"over,omitempty" json:"over,omitempty"`
	// Tolerance bounds the residuals of each fit. The error of a weight is of the
	// order of its square.
	Tolerance float64 `toml:"tolerance" json:"tolerance"`
	// MaxIterations bounds the updates of the covariance in each fit.
	MaxIterations int `toml:"max_iterations" json:"max_iterations"`
}

// Default returns a tolerance of 0.03 and at most 200 iterations.
func Default() *Estimator {
	return &Estimator{Tolerance: 0.03, MaxIterations: newton.DefaultLimits().MaxIterations}
}

// Prepare returns a fitter for the model.
func (e *Estimator) Prepare(model models.Model) (models.Fitter, error) {
	limits := newton.Limits{Tolerance: e.Tolerance, MaxIterations: e.MaxIterations}
	if err := limits.Validate(); err != nil {
		return nil, err
	}
	m, ok := pixelwise.Of(model)
	if !ok {
		return nil, pixelwise.ErrNotSeparable
	}
	j, err := e.scalar(m)
	if err != nil {
		return nil, err
	}
	joint := newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy})
	return &fitter{
		joint:   joint,
		single:  posterior.NewGaussian(m, joint.At, joint.C, posterior.Exact(m, posterior.Single{At: &joint.At.State})),
		mixture: newMixture(profile.NewLine(m, j, limits)),
	}, nil
}

// scalar returns the index of the scalar to mix over.
func (e *Estimator) scalar(m *pixelwise.Model) (int, error) {
	var names []string
	var gains []int
	zeros := newton.FindSymmetry(m).Gain
	for j, s := range m.Scalars {
		names = append(names, s.Name)
		if len(m.Scalars) == 1 || !math.IsNaN(zeros[j]) {
			gains = append(gains, j)
		}
	}
	switch j := slices.Index(names, e.Over); {
	case j >= 0:
		return j, nil
	case len(names) == 0:
		return 0, fmt.Errorf("%w: it has no scalar to mix over", models.ErrUnsupported)
	case e.Over != "":
		return 0, &models.KeyError{Key: "over", Err: fmt.Errorf("%q is not one of the model's scalars %q", e.Over, names)}
	case len(gains) != 1:
		return 0, fmt.Errorf("%w until the setting over names one of its scalars %q", models.ErrUnsupported, names)
	}
	return gains[0], nil
}

// Memory returns roughly the bytes that one fitter holds.
func (e *Estimator) Memory(model models.Model) int64 {
	return 2*newton.Memory(model) + profile.Memory(model)
}

type fitter struct {
	// joint finds where to begin.
	joint   *newton.Solver
	mixture *mixture
	// single is the joint fit: the last iterate if there is no mixture.
	single *posterior.Gaussian
}

func (f *fitter) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	line := f.mixture.line
	outcome, err := f.joint.Fit(ctx, data, line.Walker.Limits)
	if err != nil {
		return models.Result{}, err
	}
	if !outcome.Usable() {
		return outcome.Result(f.joint.Counts), nil
	}
	outcome, ok := line.Integrate(ctx, data, f.joint, outcome)
	if err := ctx.Err(); err != nil {
		return models.Result{}, err
	}
	result := outcome.Result(f.joint.Counts.Plus(line.Walker.Solver.Counts))
	result.Warning = f.joint.Warning(func(mode *newton.Mode) bool { return ok && line.Path.Covers(line.Scalar, mode.Gaussian) })
	if ok {
		f.mixture.reset(data)
		result.Energy, result.Posterior = -line.LogEvidence, f.mixture
	} else if outcome.Usable() {
		f.single.Reset(data)
		result.Posterior = f.single
	}
	return result, nil
}

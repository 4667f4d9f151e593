// Package gibbsmix is the estimator "gibbs-mix": Gibbs fits at fixed values of one
// scalar, weighted by their free energy. One Gaussian cannot lie along a curved
// ridge, but a row of them can. It draws no samples, gives the scalar a skewed
// posterior of either sign, and bounds the evidence more tightly than one fit.
//
// Each fit is that of Leike and Enßlin (2016), and package profile integrates over the
// scalar. That takes about 15 fits, each started from its neighbours.
package gibbsmix

import (
	"context"
	"errors"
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

// NewFitter returns one that mixes over the scalar that [Scalar] picks.
func NewFitter(m *pixelwise.Model, over string, limits newton.Limits) (models.Fitter, error) {
	j, err := Scalar(m, over)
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

// Scalar returns the index of the scalar of that name. Without a name it is the model's only
// scalar, or else its only gain.
func Scalar(m *pixelwise.Model, over string) (int, error) {
	var names []string
	var gains []int
	zeros := newton.FindSymmetry(m).Gain
	for j, s := range m.Scalars {
		names = append(names, s.Name)
		if len(m.Scalars) == 1 || !math.IsNaN(zeros[j]) {
			gains = append(gains, j)
		}
	}
	switch j := slices.Index(names, over); {
	case j >= 0:
		return j, nil
	case len(names) == 0:
		return 0, errors.New("it has no scalar to mix over")
	case over != "":
		return 0, models.KeyErrorf("over", "%q is not one of the model's scalars %q", over, names)
	case len(gains) != 1:
		return 0, fmt.Errorf("the setting over must name one of its scalars %q", names)
	}
	return gains[0], nil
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

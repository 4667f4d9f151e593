package gibbsplus

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// A plain fitter integrates over all the scalars of a pixelwise model.
type plain struct {
	// joint finds the modes.
	joint   *newton.Solver
	line    *profile.Line
	kernel  pixelwise.Kernel
	mixture marginals.Mixture
}

func newPlain(m *pixelwise.Model, limits newton.Limits) *plain {
	f := &plain{
		joint:  newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy}),
		line:   profile.NewLine(m, 0, limits),
		kernel: m.Likelihood.NewKernel(pixelwise.Form{Spread: true}),
	}
	f.mixture.Form = marginals.Form{Model: m, Fields: len(m.Fields), Pixels: m.Pixels(), Open: f.open}
	for range m.Scalars {
		f.mixture.Scalars = append(f.mixture.Scalars, marginals.Scalar{Place: -1})
	}
	return f
}

func (f *plain) open(node *marginals.Node) (*pixelwise.Model, pixelwise.Kernel, prior.Conditional) {
	// The node's fit factorised the same Λ, so this succeeds.
	f.joint.C.Update(node.Lambda)
	return f.joint.Model, f.kernel, f.joint.C
}

func (f *plain) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	outcome, err := f.joint.Fit(ctx, data, f.line.Walker.Limits)
	if err != nil {
		return models.Result{}, err
	}
	if !outcome.Usable() {
		return outcome.Result(f.joint.Counts), nil
	}
	f.kernel.Bind(data)
	outcome, ok := f.line.Integrate(ctx, data, f.joint, outcome)
	result := outcome.Result(f.joint.Counts.Plus(f.line.Walker.Solver.Counts))
	result.Warning = f.joint.Warning(func(mode *newton.Mode) bool { return ok && f.line.Path.Covers(0, mode.Gaussian) })
	if ok {
		result.Energy, result.Posterior = -f.line.LogEvidence, alongLine(&f.mixture, f.line)
		f.mixture.Correct(ctx, 1)
	}
	return result, ctx.Err()
}

package gibbsplus

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/lattice"
	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// A plain fitter integrates over all the scalars of a pixelwise model.
type plain struct {
	model  *pixelwise.Model
	limits newton.Limits
	// joint finds the modes, and given fits the fields at fixed scalars.
	joint, given *newton.Solver
	// line is set if there is one scalar. It needs fewer fits than a lattice.
	line    *profile.Line
	kernel  pixelwise.Kernel
	mixture marginals.Mixture
}

// NewPlain returns the fitter that integrates over all the scalars.
func NewPlain(m *pixelwise.Model, limits newton.Limits) models.Fitter {
	f := &plain{
		model: m, limits: limits,
		joint:  newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy}),
		kernel: m.Likelihood.NewKernel(pixelwise.Form{Spread: true}),
	}
	f.mixture.Form = marginals.Form{Model: m.Whole, Fields: len(m.Fields), Pixels: m.Pixels(), Open: f.open}
	f.mixture.Recentre = func(at *pixelwise.State, centres, _ []float64) { copy(at.Global, centres) }
	f.mixture.Polish = func(ctx context.Context, node *marginals.Node, tolerance float64) {
		polish(ctx, f.given, node.Gaussian, limits, tolerance)
	}
	var all []int
	for j := range m.Scalars {
		all, f.mixture.Scalars = append(all, j), append(f.mixture.Scalars, marginals.Scalar{Place: -1})
	}
	if len(all) == 1 {
		f.line = profile.NewLine(m, 0, limits)
		f.given = f.line.Walker.Solver
	} else {
		f.given = newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy, Fixed: all})
	}
	return f
}

func (f *plain) open(node *marginals.Node) (*pixelwise.Model, pixelwise.Kernel, prior.Conditional) {
	// The node's fit factorised the same Λ, so this succeeds.
	f.joint.C.Update(node.Lambda)
	return f.model, f.kernel, f.joint.C
}

func (f *plain) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	outcome, err := f.joint.Fit(ctx, data, f.limits)
	if err != nil {
		return models.Result{}, err
	}
	if !outcome.Usable() {
		return outcome.Result(f.joint.Counts), nil
	}
	f.kernel.Bind(data)
	f.given.Bind(data)
	result, done := f.alongLine(ctx, data, outcome)
	if !done {
		result = f.onLattice(ctx)
	}
	return conclude(result, f.joint, &f.mixture), ctx.Err()
}

// alongLine reports whether a line takes in the whole posterior.
func (f *plain) alongLine(ctx context.Context, data []float64, joint newton.Outcome) (models.Result, bool) {
	if f.line == nil {
		return models.Result{}, false
	}
	outcome, ok := f.line.Integrate(ctx, data, f.joint, joint)
	if !ok || !outcome.Status.OK() || slices.ContainsFunc(f.joint.Modes, func(m *newton.Mode) bool { return !f.line.Path.Covers(0, m.Gaussian) }) {
		return models.Result{}, false
	}
	posterior := alongLine(ctx, &f.mixture, f.line)
	result := outcome.Result(f.joint.Counts.Plus(f.given.Counts))
	result.Energy, result.Posterior = -f.line.LogEvidence, posterior
	return result, true
}

func (f *plain) onLattice(ctx context.Context) models.Result {
	seeds := []lattice.Seed{f.seed(f.joint.At)}
	for _, mode := range f.joint.Modes {
		seeds = append(seeds, f.seed(mode.Gaussian))
	}
	s := f.given
	in := lattice.Integrate(ctx, func(t []float64, from *pixelwise.Gaussian) (*pixelwise.Gaussian, newton.Outcome) {
		theta, logJacobian := f.model.PriorMeans(), 0.0
		for j, scalar := range f.model.Scalars {
			theta[j] += scalar.SD * t[j]
			logJacobian += math.Log(scalar.SD)
		}
		started := s.Restore(from.Flat)
		copy(s.At.Global, theta)
		fit, outcome := relax(ctx, s, started, theta, f.limits)
		outcome.Energy -= logJacobian
		return fit, outcome
	}, seeds, lattice.Fine)
	return onLattice(ctx, &f.mixture, in, f.joint.Counts.Plus(s.Counts), func(n *lattice.Node) ([]float64, pixelwise.Likelihood) {
		return n.Global, f.model.Likelihood
	})
}

// seed takes the mean of a joint fit, and its directions for axes.
func (f *plain) seed(joint *pixelwise.Gaussian) lattice.Seed {
	k := len(f.model.Scalars)
	seed := lattice.Seed{T: make([]float64, k), Axes: lattice.Diagonal(make([]float64, k)), From: f.model.NewGaussian(0)}
	seed.From.Adopt(joint)
	for j, scalar := range f.model.Scalars {
		seed.T[j] = (joint.Global[j] - scalar.Mean) / scalar.SD
		for c, axis := range seed.Axes {
			axis[j] = joint.Global[(c+1)*k+j] / scalar.SD
		}
	}
	return seed
}

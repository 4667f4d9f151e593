package splithmc

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// looseLimits are loose, since a proposal only tunes the sampler.
var looseLimits = newton.Limits{Tolerance: 0.05, MaxIterations: 50}

const (
	// startMargin is the free energy above the least within which a mode gets chains
	// started in it, so that R̂ shows whether they leave it.
	startMargin = 5
	// proposalBudget bounds the bytes of the covariances of all but the first few proposals.
	proposalBudget = 1 << 28
)

// A modeProposals is what the chains of one run share: a proposal for each mode.
type modeProposals struct {
	model  *pixelwise.Model
	joint  *newton.Solver
	walker *profile.Walker
	// kernel gives the likelihood at a point.
	kernel pixelwise.Kernel
	// probe and curvatures are the workspace of hasConstantCurvature.
	probe      *pixelwise.Gaussian
	curvatures [2]*pixelwise.Terms
	// proposals are in rising free energy. They are the first of the pool.
	proposals, pool []*proposal
	// complete is false if there are modes without a proposal. Jumps would then make
	// the chains agree on a part of the posterior, so there are none.
	complete bool
	// byFields is set if some modes are alike in their scalars.
	byFields bool
	// additive is set if the likelihood's curvature in the fields is the same everywhere.
	additive bool
	// folded is set if the data's moments are not monotone in some unknown.
	folded bool
	// factors, if set, gives those of the fields' priors, or nil.
	factors func() []*dense.Factor
}

func newModeProposals(m *pixelwise.Model) *modeProposals {
	// With a scalar and a field at most, modes need a fold.
	joint := newton.New(newton.Problem{Model: m, Objective: newton.FreeEnergy, Thorough: len(m.Scalars)+len(m.Fields) > 2})
	a := &modeProposals{
		model: m, joint: joint, factors: priorFactors(m), walker: profile.NewWalker(m, joint.Free(), looseLimits, false),
		kernel: m.Likelihood.NewKernel(pixelwise.Form{}), pool: []*proposal{newProposal(m, joint.C)}, probe: m.NewGaussian(0),
	}
	for k := range a.curvatures {
		a.curvatures[k] = pixelwise.NewTerms(len(m.Scalars), len(m.Fields), m.Pixels())
	}
	return a
}

// fit makes the proposals for data. They are of use whenever the outcome is usable.
func (a *modeProposals) fit(ctx context.Context, data []float64) (outcome newton.Outcome, counts models.Counts, err error) {
	joint := a.joint
	outcome, err = joint.Fit(ctx, data, looseLimits)
	if err != nil || !outcome.Usable() {
		return outcome, joint.Counts, err
	}
	a.kernel.Bind(data)
	a.additive, a.folded = a.hasConstantCurvature(), joint.Folded()
	best := a.pool[0]
	best.fit(ctx, data, joint, a.walker)
	counts = a.walker.Solver.Counts
	a.proposals, a.complete, a.byFields = a.pool[:1], !joint.Unfinished, false
	// The path of a lone gain has both its signs.
	lone := len(a.model.Scalars) == 1 && !math.IsNaN(joint.Symmetry.Gain[0])
	for k, mode := range joint.Modes {
		if k == 0 && mode.Energy < outcome.Energy+1 || lone && best.paths[0].Covers(0, mode.Gaussian) {
			continue
		}
		count := len(a.proposals)
		if count > 4 && int64(count)*a.model.Prior.Memory() > proposalBudget {
			a.complete = false
			break
		}
		if count == len(a.pool) {
			a.pool = append(a.pool, newProposal(a.model, a.model.Prior.NewConditional()))
		}
		g := a.pool[count]
		if joint.Restore(mode.Flat) {
			g.fit(ctx, data, joint, a.walker)
			g.c.Update(g.base.Lambda)
			g.height, counts = mode.Energy-outcome.Energy, counts.Plus(a.walker.Solver.Counts)
			a.proposals = a.pool[:count+1]
		}
	}
	if len(joint.Modes) > 0 {
		best.c.Update(best.base.Lambda)
	}
	t := make([]float64, len(a.model.Scalars))
	for _, g := range a.proposals {
		const near = 9
		a.byFields = a.byFields || slices.ContainsFunc(a.proposals, func(other *proposal) bool {
			return other != g && g.scalarDistance(t, other.base.Global) < near
		})
	}
	return outcome, counts.Plus(joint.Counts), ctx.Err()
}

// hasConstantCurvature compares ∂²h/∂a² at the mode and at a point beside it.
func (a *modeProposals) hasConstantCurvature() bool {
	m, at := a.model, a.probe
	at.Adopt(a.joint.At)
	for _, terms := range a.curvatures {
		a.kernel.Eval(terms, &at.State, pixelwise.Hessian)
		for j, prior := range m.Scalars {
			at.Global[j] += prior.SD / float64(2+j)
		}
		for f, plane := range at.Local {
			dense.Affine(plane, 1, plane, math.Sqrt(m.Prior.Variance(f))/float64(2+f))
		}
	}
	return slices.EqualFunc(a.curvatures[0].LocalLocal, a.curvatures[1].LocalLocal, slices.Equal)
}

// starts returns the number of modes in which chains start.
func (a *modeProposals) starts() int {
	count := 1
	for count < len(a.proposals) && a.proposals[count].height < startMargin {
		count++
	}
	return count
}

// scalarDistance returns the squared distance of theta from the mode in standard
// deviations, and leaves its coordinates in t.
func (g *proposal) scalarDistance(t, theta []float64) (square float64) {
	g.coordinates(t, theta)
	for k, x := range t {
		z := (x - g.home[k]) / g.sd[k]
		square += z * z
	}
	return square
}

// responsibilities sets dst[k] to the probability of the label k at a point. They add up to 1, and fall
// off as a power of the distance, so that the target of each label has no hard edge.
func (a *modeProposals) responsibilities(dst, t []float64, at *pixelwise.State) {
	const scale, power = 8, 8
	least := math.Inf(1)
	for k, g := range a.proposals {
		square := g.scalarDistance(t, at.Global)
		for f := 0; a.byFields && f < len(at.Local); f++ {
			floor := 0.1 * a.model.Prior.Variance(f)
			for i, gamma := range g.base.Gamma[pixelwise.Pair(f, f)] {
				d := at.Local[f][i] - g.base.Local[f][i]
				square += d * d / (gamma + floor)
			}
		}
		dst[k] = scale + square
		least = min(least, dst[k])
	}
	total := 0.0
	for k := range a.proposals {
		dst[k] = math.Pow(least/dst[k], power)
		total += dst[k]
	}
	for k := range a.proposals {
		dst[k] /= total
	}
}

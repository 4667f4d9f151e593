package gibbsplus

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/lattice"
	"github.com/iftcheck/iftcheck/internal/inference/marginals"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// A space is the workspace of an indexed model with some sets of scalars held, whose
// means are the coordinates of a lattice.
type space struct {
	held    [][]int
	limits  newton.Limits
	model   *grouped.Model
	given   *grouped.Given
	solver  *newton.Solver
	kernel  pixelwise.Kernel
	mixture marginals.Mixture
}

func newSpace(m *pixelwise.Indexed, held [][]int, limits newton.Limits) (_ *space, err error) {
	s := &space{held: held, limits: limits, model: grouped.New(m, held)}
	if s.given, err = s.model.At(make([]float64, len(held))); err != nil {
		return nil, err
	}
	s.solver = newton.New(newton.Problem{Model: s.given.Model, Objective: newton.FreeEnergy})
	s.kernel = s.given.Likelihood.NewKernel(pixelwise.Form{Spread: true})
	s.mixture.Form = marginals.Form{Model: m.Whole, Fields: m.Fields, Pixels: m.Pixels, Open: s.open, Polish: s.polish, Recentre: s.recentre}
	for j, c := range m.Scalars {
		scalar := marginals.Scalar{Place: s.model.Place(j), Value: c.Value}
		if slices.ContainsFunc(held, func(set []int) bool { return slices.Equal(set, []int{j}) }) {
			scalar.Place = -1
		} else if scalar.Place < 0 {
			scalar.SD = c.SD
		}
		s.mixture.Scalars = append(s.mixture.Scalars, scalar)
	}
	return s, nil
}

func (s *space) bind(data []float64) {
	s.solver.Bind(data)
	s.kernel.Bind(data)
}

// search binds the data, and is a [lattice.Search].
func (s *space) search(ctx context.Context, data, t []float64) ([]*pixelwise.Gaussian, newton.Outcome, error) {
	if err := s.given.Move(t); err != nil {
		return nil, newton.Outcome{}, err
	}
	outcome, err := s.solver.Fit(ctx, data, s.limits)
	if err != nil || !outcome.Usable() {
		return nil, outcome, err
	}
	s.kernel.Bind(data)
	fit := s.given.NewGaussian(0)
	copy(fit.Flat, s.solver.At.Flat)
	outcome.Energy += s.given.Energy
	fits := []*pixelwise.Gaussian{fit}
	for _, mode := range s.solver.Modes {
		fits = append(fits, mode.Gaussian)
	}
	return fits, outcome, nil
}

func (s *space) solve(ctx context.Context) lattice.Solver {
	return func(t []float64, from *pixelwise.Gaussian) (*pixelwise.Gaussian, newton.Outcome) {
		if s.given.Move(t) != nil {
			return nil, newton.Outcome{Status: models.Overflow, Residual: math.Inf(1)}
		}
		fit, outcome := relax(ctx, s.solver, s.solver.Resume(from), nil, s.limits)
		outcome.Energy += s.given.Energy
		return fit, outcome
	}
}

func (s *space) describe(node *lattice.Node) ([]float64, pixelwise.Likelihood) {
	return s.model.Snapshot(node.T)
}

func (s *space) open(node *marginals.Node) (*pixelwise.Model, pixelwise.Kernel, prior.Conditional) {
	// The node's fit made the same move and factorised the same Λ, so both succeed.
	_ = s.given.Move(node.At)
	s.solver.C.Update(node.Lambda)
	return s.given.Model, s.kernel, s.solver.C
}

func (s *space) polish(ctx context.Context, node *marginals.Node, tolerance float64) {
	if s.given.Move(node.At) == nil {
		polish(ctx, s.solver, node.Gaussian, s.limits, tolerance)
	}
}

func (s *space) recentre(at *pixelwise.State, centres, from []float64) {
	for l, slot := range s.model.Slots {
		for i, j := range slot {
			at.Local[s.model.Fields+l][i] += centres[j] - from[j]
		}
	}
}

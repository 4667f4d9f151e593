package estimators

import (
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/onegaussian"
	"github.com/iftcheck/iftcheck/models"
)

var mapRoutes = []*Route{regression(MAPName), {
	Estimator: MAPName, Name: "pixelwise", Takes: "as for `gibbs`", Costs: costsFactors,
	Refuses: needsPixelwise, Cost: newtonCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return onegaussian.Laplace(pixelwiseForm(s), with.Limits), nil
	},
}, {
	Estimator: MAPName, Name: "own", Takes: "a `MAPSolver`", Costs: "its own",
	Refuses: needsOwn[models.MAPSolver], Cost: denseCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return own[models.MAPSolver](s).MAPFitter(with.Limits.Tolerance, with.Limits.MaxIterations), nil
	},
}, {
	Estimator: MAPName, Name: "indexed", Takes: "as for `gibbs`, if it has spreads or is a long state-space line", Costs: "2k² + 1 fits a step, for k spreads",
	Refuses: func(s compiled.Structure, with Settings) error {
		g := laplaceForm(s)
		if g == nil || g.Held() == 0 && !(s.Markov && needsLarge(s, with) == nil) {
			return errOtherKind
		}
		return nil
	},
	Cost: func(s compiled.Structure, _ Settings) Cost { return groupedCost(s, laplaceForm(s)) },
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return laplaceForm(s).NewFitter(with.Limits)
	},
}, {
	Estimator: MAPName, Name: "linear", Takes: "a linear model through an instrument, with Gaussian noise, of up to 600 unknowns", Costs: "n³",
	Refuses: func(s compiled.Structure, _ Settings) error {
		if !s.Linear || !s.Coupled || s.Gradient.Dim() > mostDense {
			return errOtherKind
		}
		return nil
	},
	Cost: linearCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return matrixFree(s, with, matrixfree.Settings{Dense: true}), nil
	},
}, {
	Estimator: MAPName, Name: "matrix-free", Takes: "a formula model of over 600 unknowns", Costs: costsSolves,
	Refuses: needsLarge, Cost: matrixFreeCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return matrixFree(s, with, matrixfree.Settings{}), nil
	},
}, {
	Estimator: MAPName, Name: "gradient", Takes: "any `Differentiable` model", Costs: "n³ a step",
	Refuses: needsGradient, Cost: denseCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return generic.MAPFitter(s.Gradient, with.Limits.Tolerance, with.Limits.MaxIterations), nil
	},
}}

// laplaceForm returns the indexed form with its spreads held. It is nil if there is no
// such form, or if a dense prior makes so many fits too dear.
func laplaceForm(s compiled.Structure) *grouped.Model {
	const mostDensePixels = 1000
	m, err := s.Indexed()
	if err != nil || !s.Markov && s.Fields*s.Pixels > mostDensePixels {
		return nil
	}
	return grouped.Laplace(m)
}

// Evidence weighs one form of a model against another.
type Evidence struct{}

// Prepare implements [models.Estimator]. It takes Laplace's Gaussian where Gibbs's needs a quadrature.
func (Evidence) Prepare(model models.Model) (models.Fitter, error) {
	s := compiled.StructureOf(model)
	m, err := s.Indexed()
	if err != nil {
		return nil, err
	}
	if s.Nodes() > 1 {
		return grouped.NewEvidence(m, newton.Hamiltonian, mixtureLimits)
	}
	return grouped.NewEvidence(m, newton.FreeEnergy, mixtureLimits)
}

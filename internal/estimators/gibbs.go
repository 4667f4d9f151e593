package estimators

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/closedform"
	"github.com/iftcheck/iftcheck/internal/inference/gibbsplain"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/onegaussian"
	"github.com/iftcheck/iftcheck/models"
)

// The most unknowns of which a route holds the whole covariance. They keep a fit to seconds.
const (
	mostLinear      = 8192
	mostExponential = 1600
	mostPlain       = 2048
)

var gibbsRoutes = []*Route{regression(GibbsName), {
	Estimator: GibbsName, Name: "pixelwise", Takes: takesPixelwise, Costs: costsFactors,
	Refuses: needsPixelwise, Cost: newtonCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return onegaussian.Gibbs(pixelwiseForm(s), with.Limits), nil
	},
}, {
	Estimator: GibbsName, Name: "own", Takes: "a `GibbsSolver`, such as the response matrix", Costs: "its own",
	Refuses: needsOwn[models.GibbsSolver], Cost: denseCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return own[models.GibbsSolver](s).GibbsFitter(with.Limits.Tolerance, with.Limits.MaxIterations), nil
	},
}, {
	Estimator: GibbsName, Name: "indexed", Takes: takesIndexed, Costs: "2k² + 1 fits a step, for k scalars in the fields' priors",
	Refuses: needsIndexed,
	Cost:    func(s compiled.Structure, _ Settings) Cost { return groupedCost(s, grouped.Gibbs(indexedForm(s))) },
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return grouped.Gibbs(indexedForm(s)).NewFitter(with.Limits)
	},
}, {
	Estimator: GibbsName, Name: "linear", Takes: "a linear model with Gaussian noise, of up to 8,192 unknowns", Costs: "n³",
	Refuses: func(s compiled.Structure, _ Settings) error {
		if !s.Linear {
			return errOtherKind
		}
		return atMost(mostLinear, s.Gradient.Dim())
	},
	Cost: linearCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return matrixFree(s, with, matrixfree.Settings{Shift: true, Dense: true}), nil
	},
}, {
	Estimator: GibbsName, Name: "exponential", Takes: "R·exp(a) with Gaussian noise, of up to 1,600 unknowns", Costs: "n³ a step",
	Refuses: func(s compiled.Structure, _ Settings) error {
		switch {
		case !s.Coupled || s.Linear:
			return errOtherKind
		case !closedform.Applies(s.Gradient):
			return errors.New("its expectations are in closed form pixel by pixel, and with Gaussian noise for a linear model or for R·exp(a) without scalars")
		}
		return atMost(mostExponential, s.Gradient.Dim())
	},
	Cost: func(s compiled.Structure, _ Settings) Cost { return matrixCost(s.Gradient.Dim(), 24, 100) },
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return closedform.NewFitter(s.Gradient, with.Limits.Tolerance, with.Limits.MaxIterations), nil
	},
}, spectralRoute, {
	Estimator: GibbsCGName, Name: "matrix-free", Takes: "any formula model", Costs: costsSolves,
	Refuses: needsMetric, Cost: matrixFreeCost,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return matrixFree(s, with, matrixfree.Settings{Shift: true, Draws: with.Draws}), nil
	},
}, {
	Estimator: GibbsPlainName, Name: "pixelwise", Takes: "as for `gibbs`, with up to 2,048 pixels and a prior that has an inverse", Costs: "n³ a step",
	Refuses: func(s compiled.Structure, with Settings) error {
		if err := needsPixelwise(s, with); err != nil {
			return err
		}
		return atMost(mostPlain, s.Fields*s.Pixels)
	},
	Cost: func(s compiled.Structure, _ Settings) Cost { return matrixCost(s.Scalars+s.Fields*s.Pixels, 8, 100) },
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return gibbsplain.NewFitter(pixelwiseForm(s), with.Limits, with.Damping)
	},
}}

// regression returns the route of a linear model with many scalars, whose posterior is one
// Gaussian. The routes for sums over pixels would hold a plane for each pair of scalars.
func regression(estimator string) *Route {
	return &Route{
		Estimator: estimator, Name: "regression", Takes: "a linear model with Gaussian noise and over 12 single scalars, of up to 8,192 unknowns", Costs: "n³",
		Refuses: func(s compiled.Structure, _ Settings) error {
			const fewest = 13
			singles := slices.DeleteFunc(slices.Clone(s.Model.Layout()), func(q models.Quantity) bool { return !q.Scalar || q.Derived })
			if !s.Linear || len(singles) < fewest || s.Gradient.Dim() > mostLinear {
				return errOtherKind
			}
			return nil
		},
		Cost: linearCost,
		Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
			return matrixFree(s, with, matrixfree.Settings{Shift: estimator != MAPName, Dense: true}), nil
		},
	}
}

func linearCost(s compiled.Structure, _ Settings) Cost { return matrixCost(s.Gradient.Dim(), 3, 1) }

func atMost(most, unknowns int) error {
	if unknowns > most {
		return fmt.Errorf("its whole covariance may have %d unknowns, and this model has %d", most, unknowns)
	}
	return nil
}

// matrixCost is that of holding so many n × n matrices, and of so many products of two.
func matrixCost(n, matrices, products int) Cost {
	return Cost{float64(products) * math.Pow(float64(n), 3), 8 * int64(matrices) * int64(n) * int64(n)}
}

func matrixFree(s compiled.Structure, with Settings, how matrixfree.Settings) models.Fitter {
	how.Tolerance, how.MaxIterations = with.Limits.Tolerance, with.Limits.MaxIterations
	return matrixfree.NewFitter(s.Gradient, how)
}

package estimators

import (
	"errors"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
)

// Routes is the table. The routes of one estimator stand in the order in which it tries them.
var Routes = slices.Concat(gibbsRoutes, mixtureRoutes, mapRoutes, mcmcRoutes)

// The models that several routes take, and what their fits cost.
const (
	takesPixelwise = "a field of fixed prior, up to 12 normal scalars, and each datum at its own pixel"
	takesIndexed   = "any scalars and groups, and each datum at its own pixel"
	costsFactors   = "a few factorisations"
	costsSolves    = "products with the instrument; no matrix"
)

// mostDense is the most unknowns for which map and mcmc hold the whole Hessian.
const mostDense = 600

// About so many factorisations make a fit, and so many steps of conjugate gradients.
const (
	factorisations = 8
	cgSteps        = 200
)

func needsPixelwise(s compiled.Structure, _ Settings) error {
	_, err := s.Pixelwise()
	return err
}

func needsIndexed(s compiled.Structure, _ Settings) error {
	_, err := s.Indexed()
	return err
}

func needsGradient(s compiled.Structure, _ Settings) error {
	if s.Gradient == nil {
		return errors.New("it needs a gradient; implement models.Differentiable")
	}
	return nil
}

func needsMetric(s compiled.Structure, _ Settings) error {
	if !s.Metric {
		return errors.New("it needs a formula model")
	}
	return nil
}

func needsLarge(s compiled.Structure, _ Settings) error {
	if !s.Metric || s.Gradient.Dim() <= mostDense {
		return errOtherKind
	}
	return nil
}

// needsOwn is the refusal of the route to a solver that the model brings itself.
func needsOwn[Solver any](s compiled.Structure, _ Settings) error {
	if _, ok := ability.As[Solver](s.Model); !ok {
		return errOtherKind
	}
	return nil
}

func own[Solver any](s compiled.Structure) Solver {
	solver, _ := ability.As[Solver](s.Model)
	return solver
}

// pixelwiseForm and indexedForm return a form that the route has found to be there.
func pixelwiseForm(s compiled.Structure) *pixelwise.Model {
	m, _ := s.Pixelwise()
	return m
}

func indexedForm(s compiled.Structure) *pixelwise.Indexed {
	m, _ := s.Indexed()
	return m
}

// newtonFlops returns the cost of so many fits by Newton's method.
func newtonFlops(s compiled.Structure, fits float64) float64 {
	const perMarkovPixel, perTerm = 500, 100
	n, p := float64(s.Fields*s.Pixels), float64(s.Scalars+1)
	factor, solve := n*n*n, 2*n*n
	if s.Markov {
		factor, solve = perMarkovPixel*n, perTerm*n
	}
	return fits * factorisations * (factor + p*solve + p*p*p + perTerm*p*float64(s.Pixels))
}

// gradientFlops returns the cost of one gradient, or one product with the metric.
func gradientFlops(s compiled.Structure) float64 {
	const perUnknown = 20
	n := float64(max(s.Gradient.Dim(), s.Pixels))
	return perUnknown * n * math.Log2(2+n)
}

func newtonCost(s compiled.Structure, _ Settings) Cost {
	return Cost{newtonFlops(s, 1), newton.Memory(pixelwiseForm(s))}
}

// groupedCost is that of a Gaussian in the k held scalars, which takes a few rounds of 2k² + 1 fits.
func groupedCost(s compiled.Structure, g *grouped.Model) Cost {
	const rounds = 4
	k := float64(g.Held())
	return Cost{newtonFlops(s, 1+rounds*2*k*k), g.FitterMemory()}
}

func matrixFreeCost(s compiled.Structure, _ Settings) Cost {
	const solvesForDraws = 100
	flops := cgSteps * gradientFlops(s)
	if !s.Stationary {
		flops *= solvesForDraws
	}
	return Cost{flops, matrixfree.Memory(s.Gradient)}
}

// denseCost is that of Newton's method with the whole Hessian of a model's unknowns.
func denseCost(s compiled.Structure, _ Settings) Cost {
	n := 0.0
	for _, q := range s.Model.Layout() {
		if !q.Derived {
			n += float64(q.Size)
		}
	}
	cost := Cost{Flops: factorisations * n * n * n}
	if sized, ok := ability.As[ability.SolverSizer](s.Model); ok {
		cost.Bytes = sized.Memory()
	} else if s.Gradient != nil {
		cost.Bytes = generic.Memory(s.Gradient)
	}
	return cost
}

package models

import (
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Differentiable model gives a gradient, which is enough for map and mcmc. Its
// unknowns are a function of z, whose Dim numbers are standard normal under the prior.
type Differentiable interface {
	Model
	Dim() int
	NewTarget() Target
}

// A Target is one worker's view of a [Differentiable] model. It need not be safe
// for concurrent use.
type Target interface {
	// Bind sets the data, in which NaN marks a missing datum.
	Bind(data []float64)
	// Values fills in the unknowns of a vector of values.
	Values(dst, z []float64)
	// Misfit returns −ln P(data | z), and overwrites gradient with its derivative by z.
	Misfit(gradient, z []float64) float64
}

// A GibbsSolver is a model that brings its own solver for gibbs.
type GibbsSolver interface {
	GibbsFitter(tolerance float64, maxIterations int) Fitter
}

// A MAPSolver is a model that brings its own solver for map.
type MAPSolver interface {
	MAPFitter(tolerance float64, maxIterations int) Fitter
}

// A SolverSizer is a model that knows roughly how many bytes its own solvers hold.
type SolverSizer interface {
	Memory() int64
}

// A DataChecker is a model that can refuse data which it cannot have caused.
type DataChecker interface {
	// CheckDatum judges datum i. NaN is missing.
	CheckDatum(i int, d float64) error
}

// A Noisy model knows how far its data scatter.
type Noisy interface {
	// DataVariance fills dst with the variance of each datum, given a vector of values.
	DataVariance(dst, values []float64)
}

// As returns an ability of a model. A struct that embeds a [Model] has that
// model's abilities too, unless it changes the layout, the draws or the likelihood.
func As[Ability any](model Model) (Ability, bool) {
	if ability, ok := model.(Ability); ok {
		return ability, true
	}
	if inner := embedded(model); inner != nil {
		if ability, ok := As[Ability](inner); ok && same(model, inner) {
			return ability, true
		}
	}
	return *new(Ability), false
}

func embedded(model Model) Model {
	if outer := reflect.Indirect(reflect.ValueOf(model)); outer.Kind() == reflect.Struct {
		for field, value := range outer.Fields() {
			if field.Anonymous && value.CanInterface() {
				if inner, ok := value.Interface().(Model); ok {
					return inner
				}
			}
		}
	}
	return nil
}

// same compares two models on a few scenarios. One that panics is like no other.
func same(a, b Model) (agree bool) {
	defer func() { agree = recover() == nil && agree }()
	const probes = 3
	for seed := range uint64(probes) {
		x, y := a.Draw(rand.New(rand.NewPCG(seed, 0))), b.Draw(rand.New(rand.NewPCG(seed, 0)))
		if !floats.Same(x.Truth, y.Truth) || !floats.Same(x.Data, y.Data) || a.LogLikelihood(x.Truth, x.Data) != b.LogLikelihood(x.Truth, x.Data) {
			return false
		}
	}
	return slices.Equal(a.Layout(), b.Layout())
}

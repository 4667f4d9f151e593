// Package workload defines the seeded problems on which speed is measured, so
// that the benchmarks and the comparison with peers time the same things.
package workload

import (
	"context"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// The second words of the seeds, which keep the two random streams apart.
const (
	scenarioStream = 1
	fitStream      = 2
)

// Line returns the default model with a Matérn 3/2 prior on an open line, which
// is fitted in the state-space form. The correlation length does not grow with
// the line, so that a longer one is more of the same problem.
func Line() *scalargain.Spec {
	spec := scalargain.Default()
	spec.Field.Kernel = &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 10}
	spec.Field.Form = field.StateSpace
	return spec
}

// Formula returns the default model, written as a formula.
func Formula() *formula.Spec {
	return &formula.Spec{
		Response: "gain*exp(a)",
		Scalars:  map[string]models.Prior{"gain": scalargain.Default().Gain},
		Fields:   map[string]*field.Spec{"a": {}},
	}
}

// Data returns the data of a numbered scenario of the model. The work of a fit varies with
// its data by more than a regression would, so two commits must be timed on the same. They
// come from the solvers' own form of the prior, which changes only if the solvers do.
func Data(model models.Model, scenario uint64) []float64 {
	rng := rand.New(rand.NewPCG(scenario, scenarioStream))
	m, err := compiled.StructureOf(model).Pixelwise()
	if err != nil {
		return model.Draw(rng).Data
	}
	theta, fields := m.PriorMeans(), make([]float64, len(m.Fields)*m.Pixels())
	for j, s := range m.Scalars {
		theta[j] += s.SD * rng.NormFloat64()
	}
	m.Prior.Draw(fields, rng)
	return m.Likelihood.Observe(rng, theta, pixelwise.Split(fields, m.Pixels()))
}

// A Fitter does the very same work each time that it is given the same data.
type Fitter struct {
	fitter models.Fitter
	source rand.PCG
	rng    *rand.Rand
}

// NewFitter prepares the estimator for the model.
func NewFitter(estimator models.Estimator, model models.Model) (*Fitter, error) {
	fitter, err := estimator.Prepare(model)
	if err != nil {
		return nil, err
	}
	f := &Fitter{fitter: fitter}
	f.rng = rand.New(&f.source)
	return f, nil
}

// Fit fits the data, with the random stream back at its start.
func (f *Fitter) Fit(data []float64) (models.Result, error) {
	f.source.Seed(0, fitStream)
	return f.fitter.Fit(context.Background(), data, f.rng)
}

package models_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

// A spec and a design make a model, which an estimator fits to data.
func Example() {
	spec := &formula.Spec{
		Response: "level + a",
		Scalars:  map[string]models.Prior{"level": {Mean: 0, SD: 10}},
		Fields:   map[string]*field.Spec{"a": {Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 2}}},
	}
	model, err := spec.Build(models.Design{Noise: 0.1, Positions: []float64{0, 1, 2, 4}})
	if err != nil {
		log.Fatal(err)
	}
	fitter, err := gibbs.Default().Prepare(model)
	if err != nil {
		log.Fatal(err)
	}
	result, err := fitter.Fit(context.Background(), []float64{5.1, math.NaN(), 5.9, 5.2}, stream(1))
	if err != nil {
		log.Fatal(err)
	}
	gap := result.Posterior.Marginal("response", 1)
	fmt.Printf("%s: %.1f ± %.1f in the gap\n", result.Status, gap.Mean(), gap.StdDev())
	// Output: converged: 5.5 ± 0.4 in the gap
}

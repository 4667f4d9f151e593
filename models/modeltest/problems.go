package modeltest

import (
	"testing"

	"github.com/iftcheck/iftcheck/internal/families/complexgain"
	"github.com/iftcheck/iftcheck/internal/families/responsematrix"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A Problem is a small model with weak data and a nearly Gaussian posterior.
type Problem struct {
	Name  string
	Model models.Model
	// Gaussian marks a posterior that is exactly so.
	Gaussian bool
}

// Problems returns models of every built-in family.
func Problems(t testing.TB) (problems []Problem) {
	t.Helper()
	mild := field.Spec{Pixels: new(3), SD: 0.2, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 2}}
	written := func(response formula.Expression, likelihood formula.Likelihood) *formula.Spec {
		return &formula.Spec{
			Response: response, Likelihood: likelihood,
			Scalars: map[string]models.Prior{"b": {Mean: 3, SD: 0.3}}, Fields: map[string]*field.Spec{"a": &mild},
		}
	}
	grouped, robust := written("b[site] + a", formula.Gaussian), written("b + a", "student-t")
	grouped.Scalars["b"], grouped.Labels = models.Prior{Mean: 3, SD: 0.3, By: "site"}, map[string][]string{"site": {"north", "south", "north"}}
	grouped.Derived, robust.Nu = map[string]formula.Expression{"total": "sum(a)"}, "30"
	for _, p := range []struct {
		name   string
		spec   models.Spec
		design models.Design
	}{
		{"linear", written("b + a", formula.Gaussian), models.Design{Noise: 0.3}},
		{"counts", written("exp(b + a)", formula.Poisson), models.Design{Noise: 1}},
		{"scalar-gain", &scalargain.Spec{Gain: models.Prior{Mean: 3, SD: 0.3}, Field: mild}, models.Design{Noise: 0.6, Missing: []int{1}}},
		{"groups", grouped, models.Design{Noise: 0.4}},
		{"student-t", robust, models.Design{Noise: 0.4}},
		{"complex-gain", &complexgain.Spec{Gain: complexgain.Gain{Mean: 3, MeanImag: 1, SD: 0.3}, Field: mild}, models.Design{Noise: 0.7}},
		{"response-matrix", &responsematrix.Spec{Matrix: responsematrix.Matrix{Rows: new(2)}, Field: responsematrix.Field{Spec: mild}}, models.Design{Noise: 1}},
	} {
		model, err := p.spec.Build(p.design)
		if err != nil {
			t.Fatalf("%s: %v", p.name, err)
		}
		problems = append(problems, Problem{p.name, model, p.name == "linear" || p.name == "groups"})
	}
	return problems
}

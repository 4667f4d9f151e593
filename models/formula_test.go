package models_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

func formulaModel(t *testing.T, response string, noise float64, scalars ...string) models.Model {
	t.Helper()
	spec := formula.Spec{Response: formula.Expression(response), Scalars: map[string]models.Prior{}, Fields: map[string]*field.Spec{"a": {}}}
	for _, name := range scalars {
		spec.Scalars[name] = models.Prior{SD: 1}
	}
	model, err := spec.Build(models.Design{Pixels: 32, Noise: noise})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestSaddlesAndFoldsAreLeft(t *testing.T) {
	for _, response := range []string{"a^2", "(2 + a)^2"} {
		for _, noise := range []float64{0.3, 3} {
			model := formulaModel(t, response, noise)
			for _, name := range []string{"gibbs", "map"} {
				fitter := prepare(t, general()[name], model)
				for seed := range 20 {
					if result := try(t, fitter, model.Draw(stream(seed)).Data); !result.Status.OK() {
						t.Errorf("%s on %s at σ = %g, seed %d: %s", name, response, noise, seed, result.Detail)
					}
				}
			}
		}
	}
}

// In a linear model the posterior is Gaussian, so every estimator is exact.
func TestSeveralScalarsInALinearModel(t *testing.T) {
	model := formulaModel(t, "a + slope*x/10 + offset", 0.05, "slope", "offset")
	data := model.Draw(stream(1)).Data
	exact := fit(t, prepare(t, general()["gibbs"], model), data)
	suite := general()
	suite["gibbs-mix"].(*estimators.GibbsMix).Over = "slope"
	for name, slack := range map[string]float64{"map": 1e-6, "gibbs-mix": 2e-3, "mcmc": 0.1} {
		result := fit(t, prepare(t, suite[name], model), data)
		for _, q := range model.Layout() {
			got, want := result.Posterior.Marginal(q.Name, 0), exact.Posterior.Marginal(q.Name, 0)
			if math.Abs(got.Mean()-want.Mean()) > slack*want.StdDev() || math.Abs(got.StdDev()/want.StdDev()-1) > slack {
				t.Errorf("%s: %s is %g ± %g, want %g ± %g", name, q.Name, got.Mean(), got.StdDev(), want.Mean(), want.StdDev())
			}
		}
		if name == "gibbs-mix" && math.Abs(result.Energy-exact.Energy) > 1e-4 {
			t.Errorf("the log evidence is %g, want %g", -result.Energy, -exact.Energy)
		}
		if name == "mcmc" && result.Chains.Extensions > 0 {
			t.Errorf("the sampler needed %d extensions", result.Chains.Extensions)
		}
	}
}

func TestSlowProgressIsNotPutDownToRounding(t *testing.T) {
	spec := formula.Spec{Response: "10*sigmoid(a)", Fields: map[string]*field.Spec{"a": {SD: 5.0}}}
	model, err := spec.Build(models.Design{Pixels: 32, Noise: 1})
	if err != nil {
		t.Fatal(err)
	}
	result := try(t, prepare(t, general()["gibbs"], model), model.Draw(rand.New(rand.NewPCG(1, 3))).Data)
	if result.Status.OK() && result.Residual > 1e-4 {
		t.Errorf("%s at a residual of %g", result.Status, result.Residual)
	}
}

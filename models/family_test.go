package models_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// family holds ordinary formulas. In them a and f are fields, g and h gains of
// 2 ± 0.7, w a rate of 0.5 ± 0.2, and b, c and r are 0 ± 1. Those that begin with
// "~" are the rates of counts, and a ";" is followed by the log-variance.
var family = []string{
	"a + b", "g*a", "g*a + b", "g*exp(a)", "g*exp(a) + b", "exp(a + b)", "g*h*exp(a)", "g*h + a",
	"b*c + a", "b*a", "a + 0.1*a^3", "g*tanh(a)", "g*sigmoid(a) + b", "softplus(a + b)", "g*softplus(a)", "exp(w*a)",
	"a + b*x/8 + c", "g*exp(-w*x/8) + 0.3*a", "sin(w*x) + 0.3*a", "g*sin(w*x + b) + 0.3*a", "g*cos(x + b) + a", "b^2 + 0.3*a", "exp(a)*(1 + 0.3*sin(x + b))", "g*exp(-(x - 8 - 2*b)^2/8) + 0.3*a",
	"(3 + a)^2", "sin(0.4*a)", "g*exp(a) + b*x/8", "exp(b)*a", "a + f", "a + f*x/8", "exp(a) + f", "exp(a) + f*r",
	"(2 + 0.3*f)*exp(a)", "g*exp(a + 0.5*f)", "a; 2*log(sigma) + b", "a; 2*log(sigma) + 0.5*f", "g*exp(a); 2*log(sigma) + a", "~exp(1 + a + b)", "~5*softplus(a) + 1", "~exp(a + b*x/8) + exp(c)",
}

var familyPriors = map[string]models.Prior{
	"g": {Mean: 2, SD: 0.7}, "h": {Mean: 2, SD: 0.7}, "w": {Mean: 0.5, SD: 0.2}, "b": {SD: 1}, "c": {SD: 1}, "r": {SD: 1},
}

// member builds a formula in the family's notation on 16 pixels.
func member(t testing.TB, text string, noise float64) models.Model {
	t.Helper()
	parts := regexp.MustCompile(`^(~?)([^;]*);?(.*)$`).FindStringSubmatch(text)
	spec := &formula.Spec{Response: formula.Expression(parts[2]), LogVariance: formula.Expression(parts[3]), Scalars: map[string]models.Prior{}, Fields: map[string]*field.Spec{}}
	if parts[1] != "" {
		spec.Likelihood = formula.Poisson
	}
	for _, name := range regexp.MustCompile(`\b[a-z]\b`).FindAllString(text, -1) {
		if prior, ok := familyPriors[name]; ok {
			spec.Scalars[name] = prior
		} else if name != "x" {
			spec.Fields[name] = new(matern(1.5, map[string]float64{"a": 5, "f": 8}[name]))
		}
	}
	model, err := spec.Build(models.Design{Pixels: 16, Noise: noise})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return model
}

func TestOrdinaryFormulasAreFitted(t *testing.T) {
	if _, failed := failures(t, family, []float64{0.03}, repeats(2), "gibbs", "gibbs-mix", "map"); len(failed) > 0 {
		t.Error(strings.Join(failed, "\n"))
	}
}

// failures fits scenarios of each formula at each noise level with each of the
// estimators that applies. It returns the number of fits, and a line for each that failed.
func failures(t testing.TB, formulas []string, noises []float64, scenarios int, names ...string) (fits int, failed []string) {
	for _, text := range formulas {
		for _, noise := range noises {
			model := member(t, text, noise)
			for _, name := range names {
				fitter, err := general()[name].Prepare(model)
				if err != nil && name == "gibbs-mix" {
					continue
				} else if err != nil {
					t.Fatalf("%s, %s: %v", text, name, err)
				}
				for seed := range scenarios {
					data := model.Draw(rand.New(rand.NewPCG(uint64(seed), uint64(slices.Index(family, text))))).Data
					fits++
					if result := try(t, fitter, data); !result.Status.OK() {
						failed = append(failed, fmt.Sprintf("%s at noise %g, %s, seed %d: %s: %s", text, noise, name, seed, result.Status, result.Detail))
					}
				}
			}
		}
	}
	return fits, failed
}

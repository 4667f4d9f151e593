package validate_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// altered is a posterior with other marginals.
type altered func(quantity string, i int) models.Marginal

func (a altered) Marginal(quantity string, i int) models.Marginal { return a(quantity, i) }

// gated runs an estimator on so many pixels under a gate on every quantity, and returns that gate.
func gated(t *testing.T, pixels int, estimator planted) validate.Gate {
	t.Helper()
	study := newStudy(100, map[string]planted{"mine": estimator})
	study.Model, study.Requirements = conjugate{Pixels: pixels, SD: 1}, []validate.Requirement{{Calibrated: new(true)}}
	gates := mustRun(t, study, validate.Options{Workers: 1}).Gates
	return gates[len(gates)-1]
}

func TestOneWrongPixelIsNamed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		pixels int
		width  float64
		want   string
	}{{48, 0.4, "too narrow in component 21"}, {48, 2.5, "too wide in component 21"}, {1100, 0.4, "component 21 lies outside"}} {
		gate := gated(t, c.pixels, planted{after: func(q *gaussian, r *models.Result) {
			r.Posterior = altered(func(quantity string, i int) models.Marginal {
				if i == 21 {
					return models.Normal(q.mean[1+i], c.width*q.sd)
				}
				return q.Marginal(quantity, i)
			})
		}})
		if gate.Passed || !strings.Contains(gate.Detail, c.want) {
			t.Errorf("%+v: the gate is %+v", c, gate)
		}
	}
}

func TestNoPixelIsSingledOutForAFaultOfAll(t *testing.T) {
	t.Parallel()
	study := newStudy(200, map[string]planted{"mine": {Narrow: 1.18}})
	study.Model = conjugate{Pixels: 256, SD: 1}
	if row := findRow(t, mustRun(t, study, validate.Options{}), "mine", "field"); row.Verdict != validate.TooNarrow || strings.Contains(row.Also, "component") {
		t.Errorf("the field has %s, and also %q", row.Explanation, row.Also)
	}
}

func TestAGateFailsOnAQuantityWithoutAnswers(t *testing.T) {
	t.Parallel()
	gate := gated(t, 4, planted{after: func(q *gaussian, r *models.Result) {
		r.Posterior = altered(func(quantity string, i int) models.Marginal {
			return map[string]models.Marginal{"offset": q.Marginal(quantity, i)}[quantity]
		})
	}})
	if gate.Passed || gate.Detail != "mine gave no answer for field at σ = 0.5" {
		t.Errorf("the gate is %+v", gate)
	}
}

func TestRepeatedAnswersAreNamed(t *testing.T) {
	t.Parallel()
	for _, draws := range []int{0, 40} {
		fits := 0
		var last map[string][]models.Marginal
		gate := gated(t, 8, planted{Draws: draws, after: func(q *gaussian, r *models.Result) {
			fits++
			if fits%40 != 0 {
				last = map[string][]models.Marginal{"offset": {q.Marginal("offset", 0)}}
				for i := range 8 {
					last["field"] = append(last["field"], q.Marginal("field", i))
				}
			}
			r.Posterior = altered(func(quantity string, i int) models.Marginal { return last[quantity][i] })
		}})
		if gate.Passed || !strings.Contains(gate.Detail, "scenario 40 has that of 39, scenario 80 has that of 79") {
			t.Errorf("with %d draws the gate is %+v", draws, gate)
		}
	}
}

// A blind model has one unknown and a count that says nothing of it, so that its prior is its exact posterior.
type blind struct {
	zero
	draw func(*rand.Rand) float64
	// fixed gives the same draws for all data.
	fixed bool
}

func (b blind) Build(models.Design) (models.Model, error)   { return b, nil }
func (b blind) Prepare(models.Model) (models.Fitter, error) { return b, nil }

func (b blind) Draw(rng *rand.Rand) models.Scenario {
	return models.Scenario{Truth: []float64{b.draw(rng)}, Data: []float64{float64(rng.IntN(5))}}
}

func (b blind) Fit(_ context.Context, _ []float64, rng *rand.Rand) (models.Result, error) {
	if b.fixed {
		rng = rand.New(rand.NewPCG(1, 1))
	}
	draws := make([]float64, 100)
	for k := range draws {
		draws[k] = b.draw(rng)
	}
	return models.Result{Status: models.Converged, Posterior: altered(func(string, int) models.Marginal { return models.Empirical{Draws: draws} })}, nil
}

func TestHeavyTailsAndRareModesAreNoFault(t *testing.T) {
	t.Parallel()
	for name, model := range map[string]blind{
		"Cauchy":     {draw: func(rng *rand.Rand) float64 { return rng.NormFloat64() / rng.NormFloat64() }},
		"log-normal": {draw: func(rng *rand.Rand) float64 { return math.Exp(3 * rng.NormFloat64()) }},
		"a rare mode": {draw: func(rng *rand.Rand) float64 {
			return rng.NormFloat64() + 1000*float64(rng.IntN(100)/99)
		}},
		"whole numbers": {draw: func(rng *rand.Rand) float64 { return math.Round(rng.ExpFloat64()) }},
		"a fixed seed":  {draw: (*rand.Rand).NormFloat64, fixed: true},
	} {
		for seed := range int64(2) {
			study := &validate.Study{Model: model, Scenarios: 200, Seed: seed, Methods: map[string]validate.Method{"exact": {Estimator: model}}}
			if row := mustRun(t, study, validate.Options{}).Rows[0]; row.Verdict != validate.Calibrated {
				t.Errorf("%s, seed %d: %s", name, seed, row.Explanation)
			}
		}
	}
}

func TestOwnFaultsAreNotBlamedOnTheModel(t *testing.T) {
	t.Parallel()
	study := rogueStudy(1, map[string]rogue{
		"same": honest["draws"], "independent pixels": rogues["independent pixels"].rogue, "rarely far off": rogues["rarely far off"].rogue,
		"exact": func(g *guess) models.Result { return silent(g.answer(g.chain(200, 0))) },
	})
	study.Methods["exact"] = validate.Method{Estimator: study.Methods["exact"].Estimator, Role: validate.GroundTruth}
	study.Truth, study.Requirements = rogueModel(2), nil
	rows := mustRun(t, study, validate.Options{}).Rows
	for name, want := range map[string]bool{"same": false, "independent pixels": true, "rarely far off": true} {
		own := slices.ContainsFunc(rows, func(row validate.Row) bool { return row.Estimator == name && row.Blame == validate.BlameBoth })
		if own != want {
			t.Errorf("%s adds a fault to the model's: %t", name, own)
		}
	}
}

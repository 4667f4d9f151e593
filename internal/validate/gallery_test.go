package validate_test

import (
	"maps"
	"math"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

func TestEveryRogueIsCaughtAndNoHonestEstimator(t *testing.T) {
	t.Parallel()
	all := maps.Clone(honest)
	for name, r := range rogues {
		all[name] = r.rogue
	}
	study, options := rogueStudy(1, all), validate.Options{Dir: t.TempDir()}
	exact := rogue(func(g *guess) models.Result { return silent(g.answer(g.chain(400, 0))) })
	study.Methods["exact"] = validate.Method{Estimator: exact, Role: validate.GroundTruth}
	for _, groundTruth := range [][]string{nil, {"exact"}} {
		study.Estimators = append(study.Estimators, groundTruth...)
		s := mustRun(t, study, options)
		said := map[string]string{}
		for _, row := range s.Rows {
			said[row.Estimator] += row.Quantity + ": " + row.Explanation + "\n"
		}
		for _, failure := range s.Failures {
			said[failure.Estimator] += failure.Cause
		}
		for _, gate := range s.Gates {
			if r, planted := rogues[gate.Name]; all[gate.Name] != nil && (gate.Passed == planted || !strings.Contains(said[gate.Name], r.found)) {
				t.Errorf("%s, with the ground truth %v: passed is %t, and %q is wanted of\n%.900s", gate.Name, groundTruth, gate.Passed, r.found, said[gate.Name])
			}
		}
		// An AR(1) chain of n steps spreads over √(n(1 − ρ)/3) sd, and lies √2 sd from the truth.
		if width, want := findRow(t, s, "frozen, mute", "b").Width, math.Sqrt(6/200e-9); width < want/1.5 || width > want*1.5 {
			t.Errorf("a frozen chain is called %g times too narrow, want about %g", width, want)
		}
	}
}

// Draws about a mean that is itself a draw have uniform ranks, whatever the data.
func TestAnEstimatorFarFromTheGroundTruth(t *testing.T) {
	t.Parallel()
	study := newStudy(200, map[string]planted{"truth": {}, "wobbly": {Draws: 100, after: func(q *gaussian, _ *models.Result) {
		for i := range q.mean {
			q.mean[i] += q.sd * q.rng.NormFloat64()
		}
		q.sd *= math.Sqrt2
	}}})
	if row := findRow(t, mustRun(t, study, validate.Options{}), "wobbly", "offset"); row.Verdict != validate.Far {
		t.Errorf("the verdict is %q", row.Explanation)
	}
}

func TestAGroundTruthIsHeldToMore(t *testing.T) {
	t.Parallel()
	study := rogueStudy(1, map[string]rogue{"short": honest["few draws"], "long": func(g *guess) models.Result { return g.answer(g.chain(1000, 0)) }})
	study.Scenarios, study.Requirements = 20, nil
	for name, method := range study.Methods {
		study.Methods[name] = validate.Method{Estimator: method.Estimator, Role: validate.GroundTruth}
	}
	for _, fits := range mustRun(t, study, validate.Options{}).Fits {
		if want := map[string]int{"short": 20}[fits.Estimator]; fits.Statuses[models.Untrusted] != want {
			t.Errorf("%s: the statuses are %v, want %d untrusted", fits.Estimator, fits.Statuses, want)
		}
	}
}

// BenchmarkFalseVerdicts counts, over seeds, the honest estimators that a gate on
// their calibration fails, and the rogues that it passes.
func BenchmarkFalseVerdicts(b *testing.B) {
	all := maps.Clone(honest)
	for name, r := range rogues {
		all[name] = r.rogue
	}
	for group, estimators := range map[string]map[string]rogue{"honest": honest, "all": all} {
		b.Run(group, func(b *testing.B) {
			wrong := map[string]float64{}
			for seed := int64(1); b.Loop(); seed++ {
				for _, gate := range mustRun(b, rogueStudy(seed, estimators), validate.Options{}).Gates {
					if _, planted := rogues[gate.Name]; all[gate.Name] != nil && gate.Passed == planted {
						wrong[gate.Name]++
						b.Logf("seed %d: %s: %s", seed, gate.Name, gate.Detail)
					}
				}
			}
			for name, count := range wrong {
				b.ReportMetric(count, strings.ReplaceAll(name, " ", "-"))
			}
		})
	}
}

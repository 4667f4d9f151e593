package report_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// A planted estimator has errors that are N(shift, width²) in its own sds.
type planted struct {
	name         string
	shift, width float64
	seconds      float64
	failed       int
}

// plant makes the summary that a study of planted estimators would have.
func plant(scenarios int, noises []float64, quantities []string, estimators ...planted) *validate.Summary {
	rng := rand.New(rand.NewPCG(1, 1))
	s := &validate.Summary{Format: 1, Gates: []validate.Gate{{Name: "every fit converged", Passed: true, Detail: "All did."}}}
	s.Study = validate.Description{Name: "planted", Model: "toy", Pixels: 64, Noise: noises, Scenarios: scenarios, Seed: 7,
		Quantities:     slices.DeleteFunc(slices.Clone(quantities), func(q string) bool { return q == validate.LogLikelihood }),
		FalseAlarmRate: 0.01, Version: "v1.2.3", Machine: validate.Machine{OS: "plan9", Arch: "mips", Cores: 2, Go: "go1"}}
	for _, noise := range noises {
		for i, e := range estimators {
			s.Fits = append(s.Fits, validate.FitStats{Noise: noise, Estimator: e.name, Scenarios: scenarios, Failed: e.failed, Seconds: e.seconds,
				Statuses: map[models.Status]int{models.Converged: scenarios - e.failed, models.Failed: e.failed}, KHat: new(e.width / 3)})
			for k := range e.failed {
				s.Failures = append(s.Failures, validate.Failure{Noise: noise, Estimator: e.name, Scenario: k + 1, Status: models.Failed,
					Cause: fmt.Sprintf("cause %d", k+1), Replay: "iftcheck replay out"})
				s.Gates[0].Passed = false
			}
			for _, quantity := range quantities {
				s.Rows = append(s.Rows, e.row(rng, scenarios, noise, quantity))
				for _, other := range estimators[:i] {
					d := validate.Interval{Value: 0.1 * noise, Low: -0.1 * noise, High: 0.3 * noise}
					s.Pairs = append(s.Pairs, validate.Pair{Noise: noise, Quantity: quantity, A: other.name, B: e.name, RMSE: d, CRPS: d})
				}
			}
		}
	}
	for _, e := range estimators {
		s.Study.Estimators = append(s.Study.Estimators, e.name)
		if e.failed < scenarios {
			s.KHat = append(s.KHat, validate.KHatSkill{Estimator: e.name, Threshold: 0.7, Far: 40, FarFlagged: 30})
			s.Worst = append(s.Worst, e.worst(rng, noises[0]))
		}
	}
	return s
}

func (e planted) row(rng *rand.Rand, scenarios int, noise float64, quantity string) validate.Row {
	row := validate.Row{Noise: noise, Estimator: e.name, Quantity: quantity, Scenarios: scenarios, Failed: e.failed, Scored: scenarios - e.failed,
		Seconds: e.seconds, RMSE: noise * math.Hypot(e.shift, e.width), MeanSD: noise, Bias: noise * e.shift, CRPS: noise * e.width / 2, CRPSSE: noise / 20}
	var pit []float64
	for range row.Scored {
		z := e.shift + e.width*rng.NormFloat64()
		pit, row.Z, row.Contraction = append(pit, distuv.UnitNormal.CDF(-z)), append(row.Z, z), append(row.Contraction, rng.Float64())
	}
	a := calibration.Judge(calibration.Sample{PIT: pit, Z: row.Z, Failed: e.failed}, 1e-5)
	row.Verdict, row.Explanation, row.Calibrated = validate.Verdict(a.Verdict), a.String(), a.Verdict.Calibrated()
	row.Width, row.Shift = a.Width, a.Shift
	if e.failed > 0 && row.Verdict == validate.Calibrated {
		row.Verdict, row.Calibrated = validate.Undecided, nil
	}
	row.ECDF = &validate.ECDF{X: a.ECDF.At, Difference: a.ECDF.Difference, Lower: a.ECDF.Lower, Upper: a.ECDF.Upper}
	c68, c95 := coverage(pit, 0.68), coverage(pit, 0.95)
	row.Coverage68, row.Coverage68SE, row.Coverage95, row.Coverage95SE = c68.Value, c68.SE, c95.Value, c95.SE
	for i := 1.0; i < 10; i++ {
		c := coverage(pit, i/10)
		row.Coverage = append(row.Coverage, validate.Coverage{Level: i / 10, Value: c.Value, SE: c.SE})
	}
	return row
}

func coverage(pit []float64, level float64) calibration.Estimate {
	covered := make([]float64, len(pit))
	for i := range pit {
		covered[i] = calibration.Covered(pit[i:i+1], level)
	}
	return calibration.Mean(covered)
}

func (e planted) worst(rng *rand.Rand, noise float64) validate.Case {
	c := validate.Case{Noise: noise, Estimator: e.name, Scenario: 17, Z: 3.2, Quantity: "gain", Replay: "iftcheck replay out --scenario 17"}
	field := validate.Estimate{Quantity: "field"}
	for i := range 64 {
		truth := math.Sin(float64(i) / 5)
		c.Data, c.DataIndex = append(c.Data, truth+0.3*rng.NormFloat64()), append(c.DataIndex, i)
		field.Index, field.Truth, field.Mean, field.SD = append(field.Index, i), append(field.Truth, truth), append(field.Mean, truth+0.3), append(field.SD, 0.1)
	}
	c.Estimates = []validate.Estimate{{Quantity: "gain", Scalar: true, Index: []int{0}, Truth: []float64{3}, Mean: []float64{2.68}, SD: []float64{0.1}}, field}
	return c
}

var (
	fiveLevels = []float64{0.1, 0.3, 1, 3, 10}
	exact      = planted{name: "mcmc", width: 1, seconds: 0.12}
)

func typical() *validate.Summary {
	return plant(200, fiveLevels, []string{"gain", "field", "response", validate.LogLikelihood},
		planted{name: "gibbs", width: 4.8, seconds: 0.002}, planted{name: "gibbs-mix", width: 1, seconds: 0.011},
		planted{name: "map", shift: -0.8, width: 1, seconds: 0.001}, exact)
}

const (
	markupName = "<script>alert(1)</script>"
	markupText = "<img src=x> | *b* [a](b) `c`\x1b[2J\n```\n# h"
)

// withMarkup has markup and control characters wherever a user's text can be.
func withMarkup() *validate.Summary {
	s := plant(100, []float64{1}, []string{markupText}, planted{name: markupName, width: 3, failed: 1}, exact)
	s.Study.Name, s.Study.Model, s.Study.Text, s.Study.Machine.CPU = markupName, markupText, markupText, markupText
	s.Failures[0].Cause, s.Failures[0].Replay, s.Worst[0].Replay = markupText, markupText, markupText
	s.Notes, s.Gates = []string{markupText}, []validate.Gate{{Name: markupText, Detail: markupText}}
	s.Checks, s.Benchmarks = []validate.Check{{Name: markupText, Problem: markupText}}, []validate.Benchmark{{Name: markupText}}
	return s
}

func crowded() *validate.Summary {
	var estimators []planted
	for i := range 10 {
		estimators = append(estimators, planted{name: fmt.Sprintf("an_estimator_with_a_long_name_%d", i), width: 1 + float64(i%3), seconds: float64(i + 1)})
	}
	return plant(100, fiveLevels, []string{"a", "b", "c", "d", "e", "f", "g", "h"}, estimators...)
}

// withImages has a worst case whose field is 8 × 8.
func withImages() *validate.Summary {
	s := plant(100, []float64{1}, []string{"gain", "field"}, exact)
	s.Worst[0].Estimates[1].Shape = []int{8, 8}
	return s
}

// shapes lists the kinds of summary that every view must cope with.
var shapes = map[string]func() *validate.Summary{
	"typical":    typical,
	"markup":     withMarkup,
	"images":     withImages,
	"crowded":    crowded,
	"doubted":    doubted,
	"swept":      swept,
	"unfinished": unfinished,
	"empty":      func() *validate.Summary { return &validate.Summary{} },
	"one-level":  func() *validate.Summary { return plant(20, []float64{1}, []string{"gain", "field"}, exact) },
	"one-fit":    func() *validate.Summary { return plant(1, []float64{1}, []string{"gain"}, exact) },
	"units":      func() *validate.Summary { return plant(100, []float64{1e15, 1e-15}, []string{"gain"}, exact) },
	"no-success": func() *validate.Summary {
		return plant(30, fiveLevels, []string{"gain"}, planted{name: "broken", failed: 30})
	},
}

package compare

import (
	"cmp"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A plan describes a run of one estimator whose errors are N(shift, spread²)
// and whose error bar is sd, all times unit. The zero plan is exact.
type plan struct {
	seed, scenarios, failed int
	shift                   float64
	spread, sd, unit        float64
	jitter                  float64 // Monte Carlo error, which differs from run to run
	seconds                 func(scenario int) float64
	cpu                     string
	noises                  []float64
	settings                map[string]string
}

func (p plan) run(rng *rand.Rand) *Run {
	n, spread, sd, unit := cmp.Or(p.scenarios, 200), cmp.Or(p.spread, 1), cmp.Or(p.sd, 1), cmp.Or(p.unit, 1)
	if p.noises == nil {
		p.noises = []float64{0.1, 1, 10}
	}
	s := &validate.Summary{Study: validate.Description{Seed: int64(p.seed), Scenarios: n, Noise: p.noises, Estimators: []string{"e"}}}
	s.Study.Machine.CPU = p.cpu
	run := &Run{StoredRun: &validate.StoredRun{Summary: s, Settings: p.settings}}
	for level, noise := range p.noises {
		scenarios := rand.New(rand.NewPCG(uint64(p.seed), uint64(level)))
		var scores validate.Scores
		var pit []float64
		for i := range n - p.failed {
			miss := p.shift + spread*scenarios.NormFloat64() + p.jitter*rng.NormFloat64()
			pit = append(pit, distuv.UnitNormal.CDF(-miss/sd))
			scores.Scenario = append(scores.Scenario, i+1)
			scores.SquaredError = append(scores.SquaredError, miss*miss*unit*unit)
			scores.CRPS = append(scores.CRPS, unit*calibration.GaussianCRPS(miss, sd, 0))
			scores.Covered68 = append(scores.Covered68, calibration.Covered(pit[i:], calibration.Level68))
			scores.Covered95 = append(scores.Covered95, calibration.Covered(pit[i:], calibration.Level95))
		}
		if p.seconds != nil {
			times := validate.Times{Cell: cellOf(&validate.Row{Noise: noise, Estimator: "e"}), Scenario: scores.Scenario}
			for _, scenario := range scores.Scenario {
				times.Seconds = append(times.Seconds, p.seconds(scenario))
			}
			run.Times = append(run.Times, times)
		}
		a := calibration.Judge(calibration.Sample{PIT: pit, Failed: p.failed}, calibration.DefaultAlpha)
		s.Rows = append(s.Rows, validate.Row{Noise: noise, Estimator: "e", Quantity: "gain", Scenarios: n, Failed: p.failed, Scored: len(pit),
			Coverage68: calibration.Mean(scores.Covered68).Value, Coverage95: calibration.Mean(scores.Covered95).Value,
			Verdict: a.Verdict, Calibrated: a.Verdict.Calibrated(), Explanation: a.String(),
			ECDF: &validate.ECDF{X: a.ECDF.At, Difference: a.ECDF.Difference}})
		s.Fits, run.Scores = append(s.Fits, validate.FitStats{Noise: noise, Estimator: "e", Scenarios: n}), append(run.Scores, scores)
	}
	return run
}

var usual = Limits{Alpha: 0.01, Effect: 0.05}

func TestOutcomes(t *testing.T) {
	for name, c := range map[string]struct {
		old, next plan
		want      Outcome
		says      string
	}{
		"the same":              {plan{}, plan{}, Passed, "scenario by scenario"},
		"the same, and small":   {plan{scenarios: 10}, plan{scenarios: 10}, Passed, ""},
		"another seed":          {plan{}, plan{seed: 2}, Passed, "unpaired"},
		"more scenarios":        {plan{}, plan{scenarios: 400}, Passed, ""},
		"one more noise level":  {plan{noises: []float64{0.1}}, plan{}, Passed, "Only the new run has σ = 1 and σ = 10"},
		"below the least":       {plan{}, plan{spread: 1.02, sd: 1.02}, Passed, ""},
		"better":                {plan{sd: 0.3}, plan{}, Passed, "Better"},
		"less accurate":         {plan{}, plan{spread: 1.1, sd: 1.1}, Regressed, "RMSE"},
		"in tiny units":         {plan{unit: 1e-100}, plan{spread: 1.1, sd: 1.1, unit: 1e-100}, Regressed, "RMSE"},
		"too narrow":            {plan{}, plan{sd: 0.6}, Regressed, "68% coverage"},
		"too narrow, unpaired":  {plan{}, plan{sd: 0.5, seed: 2}, Regressed, "too narrow"},
		"too wide":              {plan{}, plan{sd: 1.8}, Regressed, "too wide"},
		"narrower still":        {plan{sd: 0.6}, plan{sd: 0.3}, Regressed, "68% coverage"},
		"biased":                {plan{}, plan{shift: 0.5}, Regressed, "biased high"},
		"one fit now fails":     {plan{}, plan{failed: 1}, Regressed, "1 of 200"},
		"many more fail":        {plan{failed: 2}, plan{failed: 40, seed: 2}, Regressed, "failed fits"},
		"all fail":              {plan{}, plan{failed: 200}, Regressed, "200 of 200"},
		"all failed in both":    {plan{failed: 200}, plan{failed: 200}, CannotTell, "share no row"},
		"too few":               {plan{scenarios: 10}, plan{scenarios: 10, seed: 2}, CannotTell, "at least 100"},
		"a noise level is gone": {plan{}, plan{noises: []float64{0.1, 1}}, CannotTell, "lacks σ = 10"},
		"another model":         {plan{}, plan{settings: map[string]string{"model.sd": "2"}}, CannotTell, "model.sd was unset and is 2"},
		"an old fault exposed":  {plan{scenarios: 100, sd: 0.85}, plan{scenarios: 3000, sd: 0.85}, CannotTell, "was calibrated and is now"},
	} {
		rng := rand.New(rand.NewPCG(1, 1))
		comparison := Compare(c.old.run(rng), c.next.run(rng), usual)
		var text strings.Builder
		if err := comparison.Print(&text); err != nil {
			t.Fatal(err)
		}
		if comparison.Outcome() != c.want || !strings.Contains(text.String(), c.says) {
			t.Errorf("%s: want %q and %q, got\n%s", name, c.want, c.says, &text)
		}
	}
}

func TestUnfinishedRunIsNoPass(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	next := plan{}.run(rng)
	next.Summary.Study.Scenarios++
	if got := Compare(plan{}.run(rng), next, usual).Outcome(); got != CannotTell {
		t.Errorf("got %q", got)
	}
}

func TestFalseAlarmsStayBelowAlpha(t *testing.T) {
	const trials = 200
	rng := rand.New(rand.NewPCG(2, 2))
	for name, seedStep := range map[string]int{"paired": 0, "unpaired": trials} {
		alarms := 0
		for seed := range trials {
			old, next := plan{seed: seed, jitter: 0.2}, plan{seed: seed + seedStep, jitter: 0.2}
			if Compare(old.run(rng), next.run(rng), Limits{Alpha: 0.05}).Outcome() == Regressed {
				alarms++
			}
		}
		t.Logf("%s: %d alarms in %d", name, alarms, trials)
		if alarms > trials/20 {
			t.Error("that is more than 5%")
		}
	}
}

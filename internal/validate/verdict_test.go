package validate_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

func TestPlantedEstimatorsAreToldApart(t *testing.T) {
	t.Parallel()
	estimators := map[string]planted{
		"truth": {}, "narrow": {Narrow: 2}, "wide": {Narrow: 0.5}, "high": {Shift: 0.7}, "low": {Shift: -0.7}, "prior": {PriorOnly: true},
	}
	for name, estimator := range estimators {
		estimator.Weights = true
		estimators[name] = estimator
	}
	s := mustRun(t, newStudy(400, estimators), validate.Options{})
	for name, want := range map[string]validate.Verdict{
		"truth": validate.Calibrated, "narrow": validate.TooNarrow, "wide": validate.TooWide,
		"high": validate.BiasedHigh, "low": validate.BiasedLow, "prior": validate.MisusesData,
	} {
		for _, quantity := range []string{"offset", "field"} {
			if row := findRow(t, s, name, quantity); row.Verdict != want {
				t.Errorf("%s's %s is %q, want %q", name, quantity, row.Explanation, want)
			}
		}
	}
	for name, want := range map[string]bool{"truth": true, "prior": false} {
		if row := findRow(t, s, name, validate.LogLikelihood); row.Calibrated == nil || *row.Calibrated != want {
			t.Errorf("%s's log-likelihood is %q", name, row.Explanation)
		}
	}
	if !s.Passed() {
		t.Errorf("a candidate's miscalibration failed a gate: %+v", s.Gates)
	}
	for _, skill := range s.KHat {
		if skill.Far != 100 || skill.Estimator == "narrow" && skill.FarFlagged < 60 || skill.Estimator == "wide" && skill.FarFlagged > 0 {
			t.Errorf("k̂ should flag narrow fits, and miss wide ones: %+v", skill)
		}
	}
	if len(s.KHat) != 5 {
		t.Errorf("k̂ is assessed for %d estimators, want 5", len(s.KHat))
	}
}

func TestFiguresMatchTheory(t *testing.T) {
	t.Parallel()
	const n = 3000
	s := mustRun(t, newStudy(n, map[string]planted{"truth": {}, "off": {Narrow: 2, Shift: 1}}), validate.Options{})
	sd := math.Sqrt(0.2)
	near := func(name string, got, want, se float64) {
		t.Helper()
		if math.Abs(got-want) > 4*se {
			t.Errorf("%s is %g, want %g ± %g", name, got, want, se)
		}
	}
	exact, off := findRow(t, s, "truth", "field"), findRow(t, s, "off", "field")
	near("coverage68", exact.Coverage68, 0.68, exact.Coverage68SE)
	near("coverage95", exact.Coverage95, 0.95, exact.Coverage95SE)
	near("its standard error", exact.Coverage68SE, math.Sqrt(0.68*0.32/(4*n)), 1e-4)
	near("RMSE", exact.RMSE, sd, exact.RMSESE)
	near("CRPS", exact.CRPS, sd/math.Sqrt(math.Pi), exact.CRPSSE)
	near("mean sd", off.MeanSD, sd/2, 1e-6)
	near("bias", off.Bias, sd, off.BiasSE)
	near("distance of the mean", off.Distance.Mean, 1, 1e-5)
	near("distance of the sd", off.Distance.SD, 0.5, 1e-5)
	near("contraction", exact.Contraction[0], 0.8, 0.01)
	for _, c := range append(exact.Coverage, findRow(t, s, "truth", "offset").Coverage...) {
		near("coverage at a level", c.Value, c.Level, c.SE)
	}
	pair := s.Pairs[1]
	near("paired RMSE", pair.RMSE.Value, off.RMSE-exact.RMSE, 1e-9)
	if pair.A != "off" || pair.Quantity != "field" || !(pair.RMSE.Low > 0 && pair.CRPS.Low > 0 && pair.Coverage68.High < 0) {
		t.Errorf("the pair does not favour the exact estimator: %+v", pair)
	}
}

func TestExactDrawsAreNotBlamed(t *testing.T) {
	t.Parallel()
	s := mustRun(t, newStudy(400, map[string]planted{"few": {Draws: 6}, "correlated": {Draws: 1000, Rho: 0.95}}), validate.Options{})
	for _, row := range s.Rows {
		if row.Verdict != validate.Calibrated {
			t.Errorf("%s's %s is %q", row.Estimator, row.Quantity, row.Explanation)
		}
	}
}

func TestFewScenariosAreUndecided(t *testing.T) {
	t.Parallel()
	for _, scenarios := range []int{1, 2, 20} {
		s := mustRun(t, newStudy(scenarios, map[string]planted{"truth": {}, "other": {}}), validate.Options{})
		if row := findRow(t, s, "truth", "offset"); row.Verdict != validate.Undecided || row.Calibrated != nil || !s.Passed() {
			t.Errorf("%d scenarios: %q, gates %+v", scenarios, row.Explanation, s.Gates)
		}
		mustEncode(t, s)
	}
}

// mustEncode fails on a summary that holds NaN or an infinity.
func mustEncode(t *testing.T, s *validate.Summary) string {
	t.Helper()
	text, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestFailedFitsAreCountedAndListed(t *testing.T) {
	t.Parallel()
	fits, closed := 0, 0
	s := mustRun(t, newStudy(100, map[string]planted{"flaky": {
		closed: func() { closed++ },
		before: func(context.Context) error {
			fits++
			switch fits {
			case 10:
				return errors.New("no luck")
			case 20:
				panic("out of range")
			}
			return nil
		},
		after: func(q *gaussian, _ *models.Result) {
			if fits == 30 {
				q.mean[2] = math.NaN()
			}
		},
	}}), validate.Options{Workers: 1})

	if row := findRow(t, s, "flaky", "offset"); row.Scenarios != 100 || row.Failed != 3 || row.Scored != 97 || row.Calibrated != nil {
		t.Errorf("the row is %+v", row)
	}
	if s.Passed() || !strings.Contains(mustEncode(t, s), "97 of 100 fits converged") {
		t.Errorf("the gates are %+v", s.Gates)
	}
	for i, want := range []string{"no luck", "panicked: out of range", "field, component 1: its mean is NaN"} {
		if f := s.Failures[i]; f.Scenario != 10*(i+1) || !strings.Contains(f.Cause, want) {
			t.Errorf("failure %d is %+v, want %q", i, f, want)
		}
	}
	if closed != 2 {
		t.Errorf("%d fitters were closed, want the one that panicked and its successor", closed)
	}
}

func TestBrokenAnswersFail(t *testing.T) {
	t.Parallel()
	for cause, spoil := range map[string]func(*gaussian, *models.Result){
		"standard deviation is 0":    func(q *gaussian, _ *models.Result) { q.sd = 0 },
		"standard deviation is -1":   func(q *gaussian, _ *models.Result) { q.sd = -1 },
		"standard deviation is +Inf": func(q *gaussian, _ *models.Result) { q.sd = math.Inf(1) },
		"too large to score":         func(q *gaussian, _ *models.Result) { q.mean[0] = 1e200 },
		"panicked":                   func(q *gaussian, _ *models.Result) { q.mean = q.mean[:2] },
		"no posterior":               func(_ *gaussian, r *models.Result) { r.Posterior = nil },
		"no status":                  func(_ *gaussian, r *models.Result) { r.Status = "" },
	} {
		s := mustRun(t, newStudy(3, map[string]planted{"broken": {after: spoil}}), validate.Options{})
		if len(s.Failures) != 3 || !strings.Contains(s.Failures[0].Cause, cause) {
			t.Errorf("want 3 failures with %q, got %+v", cause, s.Failures)
		}
		row := findRow(t, s, "broken", "field")
		if row.Verdict != calibration.NoVerdict || s.Passed() || !strings.Contains(mustEncode(t, s), `"rmse":null`) {
			t.Errorf("%s: with no success, the row is %+v", cause, row)
		}
	}
}

func TestExtremeScales(t *testing.T) {
	t.Parallel()
	for _, scale := range []float64{1e-140, 1e140} {
		study := newStudy(150, map[string]planted{"truth": {}, "tight": {Narrow: 1e8}})
		study.Model, study.Noise = conjugate{Pixels: 4, SD: scale}, []float64{scale}
		s := mustRun(t, study, validate.Options{})
		mustEncode(t, s)
		if row := findRow(t, s, "truth", "field"); row.Verdict != validate.Calibrated || math.Abs(row.RMSE/scale-math.Sqrt(0.5)) > 0.1 || !(row.RMSESE > 0) {
			t.Errorf("at scale %g the row is %+v", scale, row)
		}
	}
}

func TestOverflowingScenariosAreRecorded(t *testing.T) {
	t.Parallel()
	study := newStudy(50, map[string]planted{"exact": {}})
	study.Model = conjugate{Pixels: 4, SD: math.MaxFloat64}
	s := mustRun(t, study, validate.Options{})
	mustEncode(t, s)
	if fits := s.Fits[0]; fits.Scenarios != 50 || fits.Statuses[models.Overflow] < 25 {
		t.Errorf("the fits are %+v", fits)
	}
}

// zero is a model whose only unknown is always 0, and its exact sampler.
type zero struct{}

func (z zero) Build(models.Design) (models.Model, error) { return z, nil }
func (zero) Layout() models.Layout                       { return models.Layout{{Name: "zero", Size: 1}} }
func (zero) Draw(*rand.Rand) models.Scenario             { return models.Scenario{Truth: []float64{0}} }
func (zero) Derive([]float64)                            {}
func (zero) LogLikelihood(_, _ []float64) float64        { return 0 }
func (zero) UsesNoise() bool                             { return false }

func (z zero) Prepare(models.Model) (models.Fitter, error) { return z, nil }
func (zero) Marginal(string, int) models.Marginal {
	return models.Empirical{Draws: make([]float64, 99)}
}
func (z zero) Fit(context.Context, []float64, *rand.Rand) (models.Result, error) {
	return models.Result{Status: models.Converged, Posterior: z}, nil
}

func TestConstantQuantity(t *testing.T) {
	t.Parallel()
	s := mustRun(t, &validate.Study{Model: zero{}, Scenarios: 200, Methods: map[string]validate.Method{"zeros": {Estimator: zero{}}}}, validate.Options{})
	if len(s.Rows) != 1 {
		t.Fatalf("a model without noise has %d rows, want 1", len(s.Rows))
	}
	// Ties are broken at random, so even this coverage is near its level.
	if row := s.Rows[0]; row.Verdict != validate.Constant || row.Calibrated != nil || math.Abs(row.Coverage68-0.68) > 0.15 {
		t.Errorf("the row is %+v", row)
	}
}

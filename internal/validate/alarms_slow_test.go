//go:build slow

package validate_test

import (
	"testing"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// Every estimator here is exact, so each failed gate is a false alarm.
func TestFalseAlarmsOfAllGatesTogether(t *testing.T) {
	for name, c := range map[string]struct {
		seeds      int
		noise      []float64
		estimators map[string]planted
	}{
		"3 rows":  {1500, []float64{0.5}, map[string]planted{"moments": {}}},
		"18 rows": {600, []float64{0.5, 2}, map[string]planted{"truth": {Draws: 100}, "moments": {}, "chain": {Draws: 100, Rho: 0.5}}},
	} {
		t.Run(name, func(t *testing.T) {
			study := newStudy(100, c.estimators)
			study.Noise, study.Requirements = c.noise, []validate.Requirement{{Calibrated: new(true)}}
			alarms := 0
			for seed := range c.seeds {
				study.Seed = int64(seed)
				summary := mustRun(t, study, validate.Options{})
				for _, gate := range summary.Gates {
					if !gate.Passed {
						t.Logf("seed %d: %s: %s", seed, gate.Name, gate.Detail)
					}
				}
				if !summary.Passed() {
					alarms++
				}
			}
			t.Logf("%d of %d seeds fail", alarms, c.seeds)
			if 100*alarms > c.seeds {
				t.Error("that is over 1%")
			}
		})
	}
}

//go:build slow

package estimators_test

import "testing"

func TestMCMCWeighsPeriodsStepsAndLinesAtAnySeed(t *testing.T) {
	for name, p := range scannedProblems {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(30) {
				p.check(t, seed)
			}
		})
	}
}

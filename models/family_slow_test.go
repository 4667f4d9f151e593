//go:build slow

package models_test

import (
	"strings"
	"testing"
)

func TestUnderOneFitIn200OfOrdinaryFormulasFails(t *testing.T) {
	fits, failed := failures(t, family, []float64{0.03, 0.1, 0.3, 1}, 3, "gibbs", "gibbs-mix", "gibbs-plus", "map", "mcmc")
	t.Logf("%d of %d fits failed:\n%s", len(failed), fits, strings.Join(failed, "\n"))
	if 200*len(failed) >= fits {
		t.Fail()
	}
}

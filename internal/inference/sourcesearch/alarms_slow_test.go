//go:build slow

package sourcesearch_test

import (
	"testing"

	"github.com/iftcheck/iftcheck/models/formula"
)

func TestAtMostOneEmptySkyInTenGetsASource(t *testing.T) {
	const side, skies = 48, 200
	for name, spec := range map[string]formula.Spec{
		"faint":    skySpec(side, formula.Poisson, "psf(stars) + 0.1*exp(a)"),
		"bright":   skySpec(side, formula.Poisson, "psf(stars + 30*exp(a))"),
		"gaussian": skySpec(side, formula.Gaussian, "psf(stars) + 10*a"),
	} {
		t.Run(name, func(t *testing.T) {
			count := falseAlarms(t, spec, skies)
			t.Logf("%d of %d", count, skies)
			if count > skies/10 {
				t.Fail()
			}
		})
	}
}

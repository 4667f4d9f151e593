package chains

import (
	"slices"
	"testing"
)

func TestAWholeIsJudgedByItsTypicalError(t *testing.T) {
	component := func(ess, sd float64) []Diagnostics {
		return []Diagnostics{{BulkESS: ess, MeanESS: 1, MCSE: sd}}
	}
	dark := slices.Repeat(component(1000, 1), 99)
	for name, c := range map[string]struct {
		components []Diagnostics
		passes     bool
	}{
		"one slow pixel":        {slices.Concat(dark, component(20, 1)), true},
		"one slow bright pixel": {slices.Concat(dark, component(20, 100)), false},
		"a slow dark sky":       {slices.Concat(slices.Repeat(component(20, 1), 99), component(1000, 1000)), false},
		"constants":             {[]Diagnostics{{Motion: Constant}}, true},
	} {
		if fault := wholeFault(c.components); (fault == "") != c.passes {
			t.Errorf("%s: the fault is %q", name, fault)
		}
	}
}

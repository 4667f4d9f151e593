package validate_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// Studies count as one model exactly if they draw and fit alike.
func TestAFingerprintIgnoresSpeltOutDefaults(t *testing.T) {
	t.Parallel()
	const (
		gain    = "model.field.pixels = 4\n"
		matrix  = "model.kind = 'response-matrix'\n"
		formula = "[model]\nkind = 'formula'\nresponse = 'exp(a)'\nfields.a.pixels = 4\n"
	)
	identify := func(text string) (string, validate.Case) {
		study, err := validate.LoadStudy(writeStudy(t, "study = { noise = 1, scenarios = 1, estimators = 'map' }\n"+text))
		if err != nil {
			t.Fatal(err)
		}
		summary := mustRun(t, study, validate.Options{})
		return summary.Study.Fingerprint, summary.Worst[0]
	}
	for _, test := range []struct{ terse, same, other string }{
		{gain, "model.field.spectrum = { knee = 4, slope = 4 }\nmodel.field.form = 'dense'\ndesign.pixels = 4", "model.field.boundary = 'open'"},
		{matrix, "model.matrix = { rows = 4, mean = 0, sd = 1 }\nmodel.noise.sd = 1\nmodel.field = { pixels = 4, sd = 1 }", "model.matrix.rows = 3"},
		{formula, "likelihood = 'gaussian'\nlog_variance = '2*log(sigma)'\nfields.a.boundary = 'periodic'", "fields.a.spectrum.slope = 1"},
	} {
		fingerprint, fit := identify(test.terse)
		for added, want := range map[string]bool{test.same: true, test.other: false} {
			otherFingerprint, otherFit := identify(test.terse + added)
			if samePrint, sameFit := fingerprint == otherFingerprint, cmp.Equal(fit, otherFit, storedDigits); samePrint != want || sameFit != want {
				t.Errorf("with %q: the same fingerprint: %t; the same fit: %t", added, samePrint, sameFit)
			}
		}
	}
}

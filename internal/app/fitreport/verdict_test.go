package fitreport

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// validation has a row for each pair of an estimator and a verdict.
func validation(pairs ...string) *validate.Summary {
	s := new(validate.Summary)
	for k := 0; k < len(pairs); k += 2 {
		v := validate.Verdict(pairs[k+1])
		s.Study.Estimators = append(s.Study.Estimators, pairs[k])
		s.Rows = append(s.Rows, validate.Row{
			Estimator: pairs[k], Quantity: validate.LogLikelihood, Scenarios: 200, Scored: 200, Verdict: v, Calibrated: v.Calibrated(),
		})
	}
	return s
}

const calibrated, tooNarrow, undecided = string(validate.Calibrated), string(validate.TooNarrow), string(validate.Undecided)

func TestTheBadgeIsTheWorstOfWhatSpeaksForThisFit(t *testing.T) {
	o := outcome(t, "d\n1\n2\n", 1)
	o.Warnings = nil
	failedFits, failedGate := validation("gibbs", undecided), validation("gibbs", calibrated)
	failedFits.Rows[0].Failed, failedGate.Gates = 3, []validate.Gate{{Name: "mine"}}
	for _, c := range []struct {
		validation *validate.Summary
		status     models.Status
		want       tone
		says       string
	}{
		{nil, models.Converged, good, "Converged"},
		{validation("gibbs", calibrated), models.Converged, good, "and calibrated"},
		{validation("gibbs", calibrated), models.IterationLimit, bad, "Not converged"},
		{validation("gibbs", calibrated), models.Converged, bad, "Not to be trusted"},
		{validation("gibbs", tooNarrow), models.Converged, bad, "not calibrated"},
		{validation("gibbs", undecided), models.Converged, slight, "undecided"},
		{failedFits, models.Converged, bad, "fails in validation"},
		{failedGate, models.Converged, bad, "gate failed"},
		{validation("mcmc", calibrated), models.Converged, slight, "not validated"},
		{validation("map", tooNarrow), models.Converged, slight, "not validated"},
		{validation("map", tooNarrow, "gibbs", calibrated), models.Converged, good, "and calibrated"},
	} {
		o.Result.Status, o.Faults = c.status, nil
		if strings.HasPrefix(c.says, "Not") {
			o.Faults = []string{"A fault."}
		}
		if got := newVerdict(o, c.validation).Worst(); got.Tone != c.want || !strings.Contains(got.Badge, c.says) {
			t.Errorf("got %v, want %v with %q", got, c.want, c.says)
		}
	}
}

func TestTheSavedFiguresGetTheVerdict(t *testing.T) {
	o, dir := outcome(t, "d\n1\n2\n", 1), t.TempDir()
	save(t, dir, o, validation("gibbs", tooNarrow))
	if svg, err := os.ReadFile(filepath.Join(dir, "fit.svg")); !strings.Contains(string(svg), "gibbs is not calibrated in") {
		t.Errorf("fit.svg does not say so (%v)", err)
	}
}

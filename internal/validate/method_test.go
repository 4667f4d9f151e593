package validate_test

import (
	"testing"

	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

func TestAFitTooLargeForMemoryIsNeverPrepared(t *testing.T) {
	t.Parallel()
	study, design := newStudy(1, map[string]planted{"huge": {bytes: 1e18}}), models.Design{Noise: 1}
	model, err := study.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	_, err = study.Prepare("huge", model, design)
	wantError(t, err, "a fit by huge needs about")
	_, err = study.Replay(t.Context(), 1, 1, "huge")
	wantError(t, err, "a fit by huge needs about")
	_, err = validate.Run(t.Context(), study, validate.Options{})
	wantError(t, err, "needs about")
}

// offsetOnly answers for nothing but the offset.
type offsetOnly struct{ models.Posterior }

func (q offsetOnly) Marginal(quantity string, i int) models.Marginal {
	if quantity != "offset" {
		return nil
	}
	return q.Posterior.Marginal(quantity, i)
}

func TestAQuantityLeftOutOfSomeAnswersFailsThem(t *testing.T) {
	t.Parallel()
	fits := 0
	study := newStudy(120, map[string]planted{
		"always": {after: func(q *gaussian, result *models.Result) { result.Posterior = offsetOnly{q} }},
		"sometimes": {after: func(q *gaussian, result *models.Result) {
			fits++
			if fits%40 == 1 {
				result.Posterior = offsetOnly{q}
			}
		}},
	})
	summary := mustRun(t, study, validate.Options{Workers: 1})
	for _, quantity := range []string{"offset", "field"} {
		if row := findRow(t, summary, "sometimes", quantity); row.Failed != 3 || row.Scored != 117 || row.Calibrated != nil {
			t.Errorf("%s: %d failed, %d scored, %s", quantity, row.Failed, row.Scored, row.Verdict)
		}
	}
	const cause = "the answer has no field, which the estimator gave in other scenarios"
	if summary.Passed() || len(summary.Failures) != 3 || summary.Failures[1].Scenario != 41 || summary.Failures[1].Cause != cause {
		t.Errorf("passed: %t, with the failures %+v", summary.Passed(), summary.Failures)
	}
	if row := findRow(t, summary, "always", "offset"); row.Failed != 0 {
		t.Errorf("%d fits failed of an estimator that never answers for the field", row.Failed)
	}
}

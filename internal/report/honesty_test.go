package report_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/validate"
)

func unfinished() *validate.Summary {
	s := plant(100, []float64{1}, []string{"gain"}, planted{name: "gibbs", width: 1, seconds: 0.001}, exact)
	s.Study.Scenarios, s.Unfinished = 500, &validate.Progress{Done: 200, Total: 1000}
	return s
}

func shard() *validate.Summary {
	s := plant(50, []float64{1}, []string{"gain"}, exact)
	s.Study.Scenarios, s.Study.Shard = 200, validate.Shard{Index: 2, Count: 4}
	return s
}

// doubted has an estimator whose second quantity alone is undecided.
func doubted() *validate.Summary {
	s := plant(100, []float64{1, 3}, []string{"gain", "field"}, exact)
	s.Rows[3].Verdict, s.Rows[3].Calibrated = validate.Undecided, nil
	return s
}

// misspecified has an estimator with a fault of its own in the gain, and a larger one of the model's in the field.
func misspecified() *validate.Summary {
	s := plant(200, []float64{1}, []string{"gain", "field"}, planted{name: "mine", width: 2}, exact)
	s.Study.Misspecified, s.Study.GroundTruth, s.Rows[0].Blame = true, "mcmc", validate.BlameEstimator
	for _, field := range []*validate.Row{&s.Rows[1], &s.Rows[3]} {
		field.Verdict, field.Calibrated, field.Width, field.Blame = validate.TooNarrow, new(false), 5, validate.BlameModel
	}
	return s
}

// fading has faults beyond the ranks that are worst at the middle setting, whose ranks are the best.
func fading() *validate.Summary {
	s := plant(100, []float64{1, 3, 10}, []string{"field", validate.LogLikelihood}, exact)
	for i := range s.Rows {
		row, size := &s.Rows[i], []float64{0.5, 0.9, 0.2}[i/2]
		row.Verdict, row.Calibrated, row.Departure, row.Width, row.Shift = validate.MisusesData, new(false), size, 1.1-size/10, 0
		row.Explanation = fmt.Sprintf("misuses the data: the errors of %s correlate by %g", row.Quantity, size)
	}
	return s
}

// swept holds at 16 pixels, is undecided at 32 for one noise level and at 64 for both, and fails at 128.
func swept() *validate.Summary {
	s := plant(100, []float64{1, 3}, []string{"gain"}, exact)
	rows := s.Rows
	s.Rows, s.Fits, s.Worst = nil, nil, nil
	for k, verdicts := range [][2]validate.Verdict{
		{validate.Calibrated, validate.Calibrated}, {validate.Calibrated, validate.Undecided}, {validate.Undecided, validate.Undecided}, {validate.TooNarrow, validate.TooNarrow},
	} {
		at := validate.At("").With("design.pixels", fmt.Sprint(16<<k))
		s.Study.Sweep = append(s.Study.Sweep, validate.Point{At: at, Pixels: 16 << k})
		for i, row := range rows {
			row.At, row.Verdict, row.Calibrated = at, verdicts[i], verdicts[i].Calibrated()
			s.Rows = append(s.Rows, row)
		}
	}
	return s
}

// claims lists what the reports of some summaries must say, and must not.
var claims = map[string]struct {
	summary    func() *validate.Summary
	said, left []string
}{
	"an unfinished run gives no advice": {unfinished, []string{"Unfinished: 200 of 1000 fits"}, []string{"fastest", "use gibbs", "are calibrated"}},
	"a shard states its own size":       {shard, []string{"50 scenarios, shard 2/4"}, []string{"200 scenarios"}},
	"an estimator answers for its own fault": {misspecified,
		[]string{"mine is itself at fault, and not the model, for gain"}, nil},
	"the worst setting stands for a fault": {fading,
		[]string{"Worst is field at σ = 3: the errors of field correlate by 0.9", "worst at σ = 3: the errors of log-likelihood correlate by 0.9"}, []string{"by 0.2"}},
	"undecided rows do not hold": {swept,
		[]string{"mcmc holds at design.pixels = 16; it holds for only some of the other settings at design.pixels = 32; it is undecided at design.pixels = 64; it stops holding at design.pixels = 128."}, nil},
}

func TestReportsClaimNoMoreThanIsShown(t *testing.T) {
	for name, c := range claims {
		t.Run(name, func(t *testing.T) {
			demand(t, c.summary(), c.said...)
			for name, v := range views {
				text := strings.Join(strings.Fields(render(t, v, c.summary())), " ")
				for _, phrase := range c.left {
					if strings.Contains(text, phrase) {
						t.Errorf("%s has %q", name, phrase)
					}
				}
			}
		})
	}
}

func TestMarkdownFitsAJobSummary(t *testing.T) {
	s := plant(20, []float64{1}, []string{"gain"}, planted{name: "mine", width: 1, failed: 5})
	row, fit, failures := s.Rows[0], s.Fits[0], s.Failures
	s.Rows, s.Fits, s.Failures, s.Study.Quantities = nil, nil, nil, nil
	for q := range 40 {
		s.Study.Quantities = append(s.Study.Quantities, fmt.Sprint("quantity", q))
	}
	for k := range 300 {
		row.Noise, fit.Noise = float64(k+1), float64(k+1)
		s.Fits = append(s.Fits, fit)
		for _, row.Quantity = range s.Study.Quantities {
			s.Rows = append(s.Rows, row)
		}
		for _, failure := range failures {
			failure.Noise, failure.Cause = row.Noise, failure.Cause+strings.Repeat("x", 8000)
			s.Failures = append(s.Failures, failure)
		}
	}
	s.Checks = slices.Repeat([]validate.Check{{Name: strings.Repeat("y", 900)}}, 1000)
	text := render(t, report.Markdown, s)
	if len(text) >= 1<<20 || strings.Count(text, "```")%2 != 0 || strings.Count(text, "<details>") != strings.Count(text, "</details>") {
		t.Errorf("it has %d bytes, or leaves a block open", len(text))
	}
	for _, part := range []string{"every fit converged", "### quantity39 (", "is left out", "iftcheck v1.2.3"} {
		if !strings.Contains(text, part) {
			t.Errorf("it lacks %q", part)
		}
	}
}

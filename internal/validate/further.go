package validate

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// jointScenarios bounds the memory of the joint tests. So many show the least
// effect many times over.
const jointScenarios = 5000

// jointStride thins the curve of a joint test, and keeps both its ends.
const jointStride = 7

// addFurther gathers what a score holds for the tests that go beyond its ranks.
func (t *tally) addFurther(scenario int, s *scoring.Score) {
	f := &t.further
	for i, pit := range s.Components() {
		entry(&f.Components, i).Add(pit)
	}
	s.CountMisses(&f.Misses)
	if s.Tails != (calibration.Tails{}) {
		f.Tails = append(f.Tails, calibration.ScenarioTails{Scenario: scenario, Tails: s.Tails})
	}
	for name, moments := range s.Dependence {
		entry(&f.Dependence, name).Add(moments[0], moments[1])
	}
	for name, rank := range s.Joint {
		if sample := entry(&f.Joint, name); len(sample.PIT) < jointScenarios {
			sample.PIT, sample.Z = append(sample.PIT, rank[0]), append(sample.Z, rank[1])
		}
	}
	if calibration.Short(s.Draws, s.Effective) {
		f.Short++
	}
}

// A firstAnswer is where an answer was first given.
type firstAnswer struct {
	scenario int
	data     uint64
}

// noteRepeat tells every row if a fit has the answer that an earlier one gave for other data.
func (t *fitTally) noteRepeat(record *scoring.Record) {
	if len(record.Scores) == 0 || record.Scores[0].Digests.Answer == 0 {
		return
	}
	digests := record.Scores[0].Digests
	first, repeated := t.answers[digests.Answer]
	if !repeated {
		t.answers[digests.Answer] = firstAnswer{record.Scenario, digests.Data}
	} else if digests.Data == 0 || digests.Data != first.data {
		for _, row := range t.rows {
			row.further.Repeats = append(row.further.Repeats, calibration.Repeat{Scenario: record.Scenario, Earlier: first.scenario})
		}
	}
}

// entry returns the value of a key, and first makes the map or the value if need be.
func entry[Key comparable, Value any](m *map[Key]*Value, key Key) *Value {
	if *m == nil {
		*m = map[Key]*Value{}
	}
	if (*m)[key] == nil {
		(*m)[key] = new(Value)
	}
	return (*m)[key]
}

func jointTests(assessments map[string]calibration.Assessment) (tests []JointTest) {
	names := slices.Sorted(maps.Keys(assessments))
	reach := func(name string) float64 { return floats.Norm(assessments[name].ECDF.Difference, math.Inf(1)) }
	for _, name := range names {
		a := assessments[name]
		test := JointTest{Name: name, Rejected: a.Verdict.Rejected(), Width: scoring.Round(a.Width), Shift: scoring.Round(a.Shift)}
		if name == TARP || name == slices.MaxFunc(names, func(a, b string) int { return cmp.Compare(reach(a), reach(b)) }) {
			test.ECDF = newECDF(a, jointStride)
		}
		tests = append(tests, test)
	}
	return tests
}

// untested says what no test could have found in the fits, and why.
func (t *fitTally) untested(groundTruth string) (gaps []string) {
	shown := t.shown()
	some := func(has func(*tally) bool) bool { return slices.ContainsFunc(shown, has) }
	if t.Failed == t.Scenarios {
		return nil
	}
	older := !some(func(row *tally) bool { return row.further.Dependence != nil })
	switch joint := len(t.rows[len(t.rows)-1].Scenario) > 0; {
	case older:
		gaps = append(gaps, "errors that go with the data, or wrong correlations (the records hold nothing for these tests)")
	case joint, len(t.rows) == 2 && shown[0].further.Components == nil: // one number has no correlations
	case some(func(row *tally) bool { return row.further.Joint != nil }):
		gaps = append(gaps, "the log-likelihood of the draws (the model has none, or some unknown has no draws or no truth)")
	default:
		gaps = append(gaps, "correlations, and so the error of any sum (there are no joint draws)")
	}
	if t.Role != GroundTruth && !some(func(row *tally) bool { return len(row.meanOff) > 0 }) {
		reason := "the study has none"
		if groundTruth != "" {
			reason = groundTruth + " gave no answer to compare with"
		}
		gaps = append(gaps, "the distance from a ground truth ("+reason+")")
	}
	return gaps
}

package report

import (
	"github.com/iftcheck/iftcheck/internal/text/junit"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// JUnit makes a test of each gate, so that the suite fails just when the run does.
func JUnit(s *validate.Summary) junit.Suite {
	r := newRun(s)
	suite := junit.Suite{Name: r.title(), Output: []string{r.advice()}}
	for _, finding := range r.findings() {
		suite.Output = append(suite.Output, finding.Text)
	}
	for _, gate := range s.Gates {
		suite.Cases = append(suite.Cases, junit.Case{Name: gate.Name, Failed: !gate.Passed, Detail: gate.Detail})
	}
	return suite
}

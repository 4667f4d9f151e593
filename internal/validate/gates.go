package validate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// The statistical gates share one false-alarm rate, and stay below it, because the mean
// of a check's samples is only nearly normal, and thinned draws are only nearly
// independent. A row is rejected, or left in doubt, for up to twice its α.
const (
	falseAlarmRate = 0.01
	checksAlpha    = falseAlarmRate / 20
	rowsAlpha      = falseAlarmRate * 0.4
)

// namedFaults is how many faults the detail of a gate spells out.
const namedFaults = 3

func (m *manifest) addGates(s *Summary, records *store.Log, test *calibrationTest) {
	if done, total := m.progress(records); done < total || !m.Checked {
		s.Unfinished = &Progress{done, total}
		s.Gates = append(s.Gates, Gate{Name: "the run is finished",
			Detail: fmt.Sprintf("it stopped with %d of %d fits recorded; run the same command again", done, total)})
	}
	if len(m.Checks) > 0 {
		s.Checks = slices.Clone(m.Checks)
		s.Gates = append(s.Gates, s.Study.checksGate(s.Checks))
	}
	s.addFitGate("every fit converged", Candidate, "converged")
	s.addFitGate("the ground truth is trusted", GroundTruth, "passed their own diagnostics")
	if shard := m.Study.Shard; shard.Count > 1 {
		// Testing each shard would multiply the false alarms.
		s.Notes = append(s.Notes, fmt.Sprintf("This is shard %v. The gates on calibration and the study's own gates are judged once the shards are merged.", shard))
		return
	}
	if m.Study.GroundTruth != "" && !m.Study.Misspecified {
		s.Gates = append(s.Gates, test.truthGate(s))
	}
	for _, requirement := range m.Requirements {
		s.Gates = append(s.Gates, requirement.gate(s, test))
	}
	for _, title := range m.Unjudged {
		s.Gates = append(s.Gates, Gate{Name: title, Detail: "it was not judged, as this run has none of its rows; --allow-unjudged lets the run pass without it"})
	}
}

// newGate passes, with the evidence given, if there are no faults.
func newGate(name, evidence string, faults []string) Gate {
	if len(faults) == 0 {
		return Gate{name, true, evidence}
	}
	detail := strings.Join(faults[:min(len(faults), namedFaults)], "; ")
	if len(faults) > namedFaults {
		detail += fmt.Sprintf("; and %d more", len(faults)-namedFaults)
	}
	return Gate{name, false, detail}
}

// checksGate also decides whether each check passed.
func (d Description) checksGate(checks []Check) Gate {
	limit := -distuv.UnitNormal.Quantile(checksAlpha / float64(2*len(checks)))
	largest := 0.0
	var faults []string
	for i, c := range checks {
		largest = max(largest, math.Abs(c.Z))
		checks[i].Passed = c.Problem == "" && math.Abs(c.Z) <= limit
		if checks[i].Passed {
			continue
		}
		if c.Noise > 0 {
			c.Name += d.where(c.Noise, c.At)
		}
		if c.Problem == "" {
			c.Problem = fmt.Sprintf("%.6g in closed form, %.6g ± %.2g by Monte Carlo", c.Closed, c.MonteCarlo, c.SE)
		}
		faults = append(faults, c.Name+": "+c.Problem)
	}
	evidence := fmt.Sprintf("%d checks, the furthest off by %.1f standard errors (limit %.1f)", len(checks), largest, limit)
	return newGate("closed forms agree with Monte Carlo", evidence, faults)
}

// addFitGate demands that every fit in a role succeeded, if any has that role.
func (s *Summary) addFitGate(name string, role Role, success string) {
	fits, failed, present := 0, 0, false
	var faults []string
	for _, f := range s.Fits {
		if f.Role != role {
			continue
		}
		fits, failed, present = fits+f.Scenarios, failed+f.Failed, true
		if f.Failed > 0 {
			faults = append(faults, fmt.Sprintf("%s failed %d%s", f.Estimator, f.Failed, s.Study.where(f.Noise, f.At)))
		}
	}
	if !present {
		return
	}
	count := fmt.Sprintf("%d of %d fits %s", fits-failed, fits, success)
	gate := newGate(name, count, faults)
	if !gate.Passed {
		gate.Detail = count + ": " + gate.Detail
	}
	s.Gates = append(s.Gates, gate)
}

func (d Description) rowName(row rowKey) string {
	return fmt.Sprintf("%s's %s%s", row.Estimator, row.quantity, d.where(row.Noise, row.At))
}

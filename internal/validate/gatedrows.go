package validate

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// A calibrationTest judges every row that some gate demands to be calibrated, the ground
// truth's and the user's alike, at one level, so that more gates raise no more false alarms.
type calibrationTest struct {
	*manifest
	alpha float64
	// lenient holds the verdict at alpha of each such row that the table does not call calibrated.
	lenient map[rowKey]Verdict
}

type rowKey struct {
	store.Cell
	quantity string
}

func (r Row) key() rowKey {
	return rowKey{store.Cell{Setting: store.Setting{Noise: r.Noise, At: r.At}, Estimator: r.Estimator}, r.Quantity}
}

func (m *manifest) newCalibrationTest() *calibrationTest {
	t := &calibrationTest{manifest: m, lenient: map[rowKey]Verdict{}}
	quantities := append(slices.Clone(m.Study.Quantities), LogLikelihood)
	rows := 0
	for _, cell := range m.cells() {
		for _, quantity := range quantities {
			if t.gated(rowKey{cell, quantity}) {
				rows++
			}
		}
	}
	// Never stricter than the table, so a failed gate has a row to point at.
	t.alpha = min(rowsAlpha/float64(max(rows, 1)), calibration.DefaultAlpha)
	return t
}

func (t *calibrationTest) gated(row rowKey) bool {
	return t.Roles[row.Estimator] == GroundTruth && !t.Study.Misspecified ||
		slices.ContainsFunc(t.Requirements, func(q Requirement) bool { return q.Calibrated != nil && *q.Calibrated && q.selects(row) })
}

// add takes a row of the table, with the tally that it was made from.
func (t *calibrationTest) add(row Row, scores *tally) {
	if row.Verdict != Calibrated && t.gated(row.key()) {
		t.lenient[row.key()] = scores.judge(row.Failed, t.alpha).Verdict
	}
}

// verdict is that of a gated row at the gates' level.
func (t *calibrationTest) verdict(row Row) Verdict {
	verdict, differs := t.lenient[row.key()]
	if !differs || verdict.Rejected() {
		return row.Verdict
	}
	if verdict == Calibrated && row.Failed > 0 {
		return Undecided
	}
	return verdict
}

// excuse says, as the end of a gate's evidence, that the table is stricter with some rows.
func (t *calibrationTest) excuse(marked int) string {
	if marked == 0 {
		return ""
	}
	return fmt.Sprintf("; the table marks %d, but on evidence that chance gives among so many rows (α = %.2g each)", marked, t.alpha)
}

func (t *calibrationTest) truthGate(s *Summary) Gate {
	rows, undecided, marked := 0, 0, 0
	var faults []string
	for _, row := range s.Rows {
		if t.Roles[row.Estimator] != GroundTruth {
			continue
		}
		rows++
		switch verdict := t.verdict(row); {
		case verdict.Rejected(), verdict == calibration.NoVerdict:
			faults = append(faults, s.Study.rowName(row.key())+": "+row.Explanation)
		case verdict != Calibrated:
			undecided++
		case row.Verdict != Calibrated:
			marked++
		}
	}
	evidence := fmt.Sprintf("none of %d rows is rejected at α = %.2g each", rows, t.alpha)
	if undecided > 0 {
		evidence += fmt.Sprintf(", though %d are undecided", undecided)
	}
	return newGate("the ground truth is calibrated", evidence+t.excuse(marked), faults)
}

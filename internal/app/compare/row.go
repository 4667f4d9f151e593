package compare

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A rowPair is one row in both runs. If they are paired, it has the scores of the
// scenarios that both have.
type rowPair struct {
	old, next side
	paired    bool
	effect    float64
}

// A column picks one score of every scenario.
type column func(*validate.Scores) []float64

func squaredError(s *validate.Scores) []float64 { return s.SquaredError }
func crps(s *validate.Scores) []float64         { return s.CRPS }
func covered68(s *validate.Scores) []float64    { return s.Covered68 }
func covered95(s *validate.Scores) []float64    { return s.Covered95 }

// test gives a score's mean in both runs, and the p-value of their difference.
func (p rowPair) test(of column) (old, next, pValue float64) {
	before, after := of(p.old.scores), of(p.next.scores)
	a, b := calibration.Mean(before), calibration.Mean(after)
	switch n := min(len(before), len(after)); {
	case p.paired:
		pValue = calibration.Paired(after, before).P
	case n < 2 || a.Value == b.Value:
		pValue = 1
	default: // Welch's test, with the fewest degrees of freedom that it can have
		pValue = 2 * distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.CDF(-math.Abs(b.Value-a.Value)/math.Hypot(a.SE, b.SE))
	}
	return a.Value, b.Value, pValue
}

// unchanged reports whether each shared scenario has the scores that it had, so
// that even a few scenarios show that nothing changed.
func (p rowPair) unchanged() bool {
	const rounding = 1e-4 // of the largest score; records keep more figures than that
	return p.paired && !slices.ContainsFunc([]column{squaredError, crps, covered68, covered95}, func(of column) bool {
		old, next := of(p.old.scores), of(p.next.scores)
		return len(old) == 0 || floats.Distance(old, next, math.Inf(1)) > rounding*floats.Norm(old, math.Inf(1))
	})
}

func (p rowPair) changes() []Change {
	changes := []Change{p.coverage(calibration.Level68, covered68), p.coverage(calibration.Level95, covered95), p.verdict()}
	if p.next.Quantity == validate.LogLikelihood {
		return changes // a test of calibration, which nobody wants estimated
	}
	return append(changes, p.accuracy("RMSE", squaredError, math.Sqrt), p.accuracy("CRPS", crps, math.Abs))
}

func (p rowPair) accuracy(measure string, of column, figure func(mean float64) float64) Change {
	old, next, pValue := p.test(of)
	old, next = figure(old), figure(next)
	return Change{Row: p.next.Row, Measure: measure, Old: display.Number(old), New: display.Number(next),
		Worse: next > old, P: pValue, large: math.Abs(next-old) >= p.effect*old}
}

// coverage is worse if it moved away from its level, and far enough to be rejected.
func (p rowPair) coverage(level float64, of column) Change {
	old, next, pValue := p.test(of)
	drift := math.Abs(next-level) - math.Abs(old-level)
	further := p.old
	if drift > 0 {
		further = p.next
	}
	return Change{Row: p.next.Row, Measure: display.Percent(level) + " coverage", Old: display.Percent(old), New: display.Percent(next),
		Worse: drift > 0, P: pValue, large: math.Abs(drift) >= p.effect && further.rejected()}
}

func (s side) rejected() bool { return s.Calibrated != nil && !*s.Calibrated }

// lostVerdict reports whether a calibrated row is now rejected, with its coverage
// or ECDF moved by the least effect: a row on the edge flips at a touch.
func (p rowPair) lostVerdict() bool {
	if p.old.Verdict != validate.Calibrated || !p.next.rejected() {
		return false
	}
	moved := max(math.Abs(p.next.Coverage68-p.old.Coverage68), math.Abs(p.next.Coverage95-p.old.Coverage95))
	if old, next := p.old.ECDF, p.next.ECDF; old != nil && next != nil && len(old.Difference) == len(next.Difference) {
		moved = max(moved, floats.Distance(old.Difference, next.Difference, math.Inf(1)))
	}
	return moved >= p.effect
}

// verdict catches the loss of calibration that coverage misses, such as a bias.
// Its p-value is that of the new ECDF's furthest point, times their number. It
// speaks only if the old run had as much power: more scenarios can expose a
// fault that was always there.
func (p rowPair) verdict() Change {
	change := Change{Row: p.next.Row, Measure: "calibration", Old: string(p.old.Verdict), New: p.next.Explanation,
		Worse: true, P: 1, large: p.lostVerdict() && p.old.Scored >= p.next.Scored}
	if ecdf, n := p.next.ECDF, p.next.Scored; change.large && ecdf != nil {
		for i, x := range ecdf.X {
			below := int(math.Round((x + ecdf.Difference[i]) * float64(n)))
			change.P = min(change.P, float64(len(ecdf.X))*calibration.BinomialTest(below, n, x))
		}
	}
	return change
}

// failures asks whether the failed fits of both runs fall to each in proportion
// to its size. Scenarios that all succeeded before need no test.
func (p rowPair) failures() Change {
	old, next := p.old, p.next
	count := func(s side) string { return fmt.Sprintf("%d of %d", s.Failed, s.Scenarios) }
	change := Change{Row: &validate.Row{Noise: next.Noise, At: next.At, Estimator: next.Estimator}, Measure: "failed fits",
		Old: count(old), New: count(next), P: 1}
	if old.Scenarios == 0 || next.Scenarios == 0 {
		return change
	}
	rise := float64(next.Failed)/float64(next.Scenarios) - float64(old.Failed)/float64(old.Scenarios)
	change.Worse, change.large = rise > 0, rise != 0
	if p.paired && old.Failed == 0 && next.Scenarios <= old.Scenarios {
		change.P = 0
	} else {
		change.P = calibration.BinomialTest(next.Failed, old.Failed+next.Failed, float64(next.Scenarios)/float64(old.Scenarios+next.Scenarios))
	}
	return change
}

package compare

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
func crpsScore(s *validate.Scores) []float64    { return s.CRPS }
func covered68(s *validate.Scores) []float64    { return s.Covered68 }
func covered95(s *validate.Scores) []float64    { return s.Covered95 }

// unchanged reports whether each shared scenario has the scores that it had, so
// that even a few scenarios show that nothing changed.
func (p rowPair) unchanged() bool {
	const rounding = 1e-4 // of the largest score; records keep more figures than that
	return p.paired && !slices.ContainsFunc([]column{squaredError, crpsScore, covered68, covered95}, func(of column) bool {
		old, next := of(p.old.scores), of(p.next.scores)
		return len(old) == 0 || floats.Distance(old, next, math.Inf(1)) > rounding*floats.Norm(old, math.Inf(1))
	})
}

func (p rowPair) changes() []Change {
	changes := []Change{p.coverage(coverage68, calibration.Level68, covered68), p.coverage(coverage95, calibration.Level95, covered95), p.verdict()}
	if p.next.Quantity == validate.LogLikelihood {
		return changes // a test of calibration, which nobody wants estimated
	}
	return append(changes, p.accuracy(rmse, squaredError, 0.5), p.accuracy(crps, crpsScore, 1))
}

// accuracy compares a power of the mean of a score.
func (p rowPair) accuracy(measure string, of column, exponent float64) Change {
	before, after := of(p.old.scores), of(p.next.scores)
	figure := func(scores []float64) float64 { return math.Pow(math.Abs(calibration.Mean(scores).Value), exponent) }
	old, next, ratio := figure(before), figure(after), logRatio(before, after, p.paired)
	ratio.value, ratio.se = exponent*ratio.value, exponent*ratio.se
	return Change{
		Row: p.next.Row, Measure: measure, Old: display.Number(old), New: display.Number(next), Figures: &Figures{old, next},
		Worse: next > old, P: difference(before, after, p.paired).p(), Gated: true,
		shift: ratio, least: math.Log1p(p.effect), isRatio: true, large: math.Abs(next-old) >= p.effect*old,
	}
}

// coverage is worse if it moved away from its level, and far enough to be rejected.
func (p rowPair) coverage(measure string, level float64, of column) Change {
	before, after := of(p.old.scores), of(p.next.scores)
	old, next, moved := calibration.Mean(before).Value, calibration.Mean(after).Value, difference(before, after, p.paired)
	drift := math.Abs(next-level) - math.Abs(old-level)
	further := p.old
	if drift > 0 {
		further = p.next
	}
	return Change{
		Row: p.next.Row, Measure: measure, Old: display.Percent(old), New: display.Percent(next), Figures: &Figures{old, next},
		Worse: drift > 0, P: moved.p(), Gated: true,
		shift: moved, least: p.leastRejected(level, old, calibration.Mean(after).SE), large: math.Abs(drift) >= p.effect && further.rejected(),
	}
}

// leastRejected returns the fall from a coverage that both counts and has the row
// rejected, which takes about so many standard errors of the new run on its own.
func (p rowPair) leastRejected(level, old, se float64) float64 {
	const rejectionSEs = 4
	return max(p.effect+2*max(old-level, 0), old-level+rejectionSEs*se)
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
	change := Change{Row: p.next.Row, Measure: verdict, Gated: true, Old: string(p.old.Verdict), New: p.next.Explanation,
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
	change := Change{Row: &validate.Row{Noise: next.Noise, At: next.At, Estimator: next.Estimator}, Measure: failedFits,
		Old: count(old), New: count(next), Figures: &Figures{float64(old.Failed), float64(next.Failed)}, P: 1, Gated: true}
	if old.Scenarios == 0 || next.Scenarios == 0 {
		return change
	}
	rise := float64(next.Failed)/float64(next.Scenarios) - float64(old.Failed)/float64(old.Scenarios)
	change.Worse, change.large = rise > 0, rise != 0
	if p.paired && old.Failed == 0 && next.Failed > 0 && next.Scenarios <= old.Scenarios {
		change.P = 0
	} else {
		change.P = calibration.BinomialTest(next.Failed, old.Failed+next.Failed, float64(next.Scenarios)/float64(old.Scenarios+next.Scenarios))
	}
	return change
}

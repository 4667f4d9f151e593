package calibration

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// DefaultAlpha is the chance that the ranks of one row of a table accuse an
	// exact estimator.
	DefaultAlpha = 0.002
	// MinScenarios is the fewest scenarios that can earn the verdict Calibrated.
	// With fewer, error bars 1.5 times too narrow would often pass.
	MinScenarios = 100
	// maxFailedShare is the share of failed fits past which the rest may be a
	// biased selection, and cannot earn the verdict Calibrated.
	maxFailedShare = 0.05
	// clearSEs is how many standard errors from its ideal a centre or a width
	// must lie to be named as the cause of a rejection.
	clearSEs = 2.5
	// secondSEs is the same for a second cause, which no rejection vouches for.
	secondSEs = 4
	// doubtSEs is how many standard errors from its ideal a vector's mean PIT value
	// or 68% coverage may lie and still be called calibrated, at DefaultAlpha. The test
	// of those means holds for any distribution, and so needs about 5 to reject.
	doubtSEs = 3.5
)

// A Sample is what the successful fits of one estimator said of one quantity.
// Each slice has one finite entry a scenario.
type Sample struct {
	// PIT holds the posterior CDFs at the truth, with ties broken at random. For
	// a vector it is that of one component, chosen without regard to the fit.
	PIT []float64
	// Z holds (mean − truth)/sd for the same components. It may be nil. It sizes
	// errors so gross that the PIT values are all but 0 or 1.
	Z []float64

	// For a vector, each scenario's mean over its components of the PIT value and
	// of Covered at Level68 and Level95. All three are nil for a scalar.
	MeanPIT, Covered68, Covered95 []float64

	Further

	Failed   int  // fits left out because they failed
	Constant bool // truth and posterior were one and the same point in every scenario
}

// An Assessment is a verdict with its evidence. All its numbers are finite.
type Assessment struct {
	Verdict   Verdict
	Scenarios int // that were used
	Failed    int
	Alpha     float64

	// Width is the spread of the errors, and Shift their centre, in units of the
	// reported sd. Ideally they are 1 and 0; too narrow is a Width above 1.
	Width     float64
	Shift     float64
	Saturated bool // the error is at least this large
	Mixed     bool // both Width and Shift are clearly off
	Doubtful  bool // a fault seems likely, but is not shown

	// Cause words the verdict of one of the [Further] tests.
	Cause string
	// Departure sizes that fault where Width and Shift do not: it is about the root of the
	// errors' divergence from those of an exact posterior.
	Departure float64
	// Also is the cause that they find beside a small fault in the ranks.
	Also string
	// Joint holds the assessment of each function of many components.
	Joint map[string]Assessment

	Detectable Detectable
	ECDF       Curve
	Folded     Curve
}

// Judge tests a sample and says how it fails. It rejects an exact estimator with
// probability at most alpha by its ranks, and half as much again by the [Further] tests.
func Judge(s Sample, alpha float64) Assessment {
	a := judgeRanks(s, alpha)
	if a.Verdict != NoVerdict && a.Verdict != Constant {
		a.judgeFurther(s, alpha/2)
	}
	return a
}

// judgeRanks shares alpha equally among the ECDF, the folded ECDF and, for a
// vector, the three per-scenario means together.
func judgeRanks(s Sample, alpha float64) Assessment {
	n := len(s.PIT)
	a := Assessment{Scenarios: n, Failed: s.Failed, Alpha: alpha}
	if n == 0 {
		a.Verdict = NoVerdict
		return a
	}
	if s.Constant {
		a.Verdict = Constant
		return a
	}
	share := alpha / 2
	var offCentre, off68, off95, offWidth bool
	if len(s.MeanPIT) > 0 {
		share = alpha / 3
		offCentre = meanTest(s.MeanPIT, 0.5) <= share/3
		off68 = meanTest(s.Covered68, Level68) <= share/3
		off95 = meanTest(s.Covered95, Level95) <= share/3
		// A wrong width moves both coverages the same way.
		offWidth = (off68 || off95) && (Mean(s.Covered68).Value < Level68) == (Mean(s.Covered95).Value < Level95)
	}
	a.ECDF, a.Folded = ECDF(s.PIT, share), foldedECDF(s.PIT, share)
	a.Detectable = detectable(a.ECDF, a.Folded, n)
	a.Shift, a.Width, a.Saturated = size(s)

	switch {
	case a.ECDF.Rejected || a.Folded.Rejected || offCentre || off68 || off95:
		a.nameFault(offCentre, offWidth && !offCentre)
	case n+s.Failed < MinScenarios || tooManyFailed(n, s.Failed):
		a.Verdict = Undecided
	case doubtful(s.MeanPIT, 0.5, alpha) || doubtful(s.Covered68, Level68, alpha):
		a.Verdict, a.Doubtful = Undecided, true
	default:
		a.Verdict = Calibrated
	}
	return a
}

// doubtful is true by chance for about a quarter of alpha.
func doubtful(values []float64, ideal, alpha float64) bool {
	mean := Mean(values)
	limit := -distuv.UnitNormal.Quantile(distuv.UnitNormal.CDF(-doubtSEs) * alpha / DefaultAlpha)
	return mean.SE > 0 && math.Abs(mean.Value-ideal) > limit*mean.SE
}

func tooManyFailed(succeeded, failed int) bool {
	return float64(failed) > maxFailedShare*float64(succeeded+failed)
}

// nameFault picks the verdict of a rejected sample. Both Shift/Width and
// ln Width have a standard error near 1/√n; a vector's means may have shown
// more than that allows.
func (a *Assessment) nameFault(shifted, scaled bool) {
	se := 1 / math.Sqrt(float64(a.Scenarios))
	shift, scale := math.Abs(a.Shift)/max(a.Width, 1), math.Abs(math.Log(a.Width))
	a.Mixed = (shifted || shift > secondSEs*se) && (scaled || scale > secondSEs*se) && !a.Saturated
	shifted, scaled = shifted || shift > clearSEs*se, scaled || scale > clearSEs*se
	// For small errors the divergence from N(0, 1) is shift²/2 + scale².
	byShift := shifted && (!scaled || shift > math.Sqrt2*scale)
	// Error bars that miss the truth too often are not to be called too wide.
	byShift = byShift || a.Width < 1 && central(Level68, a.Shift, a.Width) < Level68 && shifted
	switch {
	case byShift && a.Shift > 0:
		a.Verdict = BiasedHigh
	case byShift:
		a.Verdict = BiasedLow
	case scaled && a.Width > 1:
		a.Verdict = TooNarrow
	case scaled:
		a.Verdict = TooWide
	default:
		a.Verdict = Misshapen
	}
}

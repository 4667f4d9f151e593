package calibration

import (
	"fmt"
	"math"
	"strconv"
)

// A Verdict says whether error bars hold and, if not, how they fail.
type Verdict string

// The verdicts. Biased high means that the estimate lies above the truth.
const (
	Calibrated Verdict = "calibrated"
	TooNarrow  Verdict = "too narrow"
	TooWide    Verdict = "too wide"
	BiasedHigh Verdict = "biased high"
	BiasedLow  Verdict = "biased low"
	Misshapen  Verdict = "misshapen" // in neither width nor centre alone
	// These are for error bars whose ranks, taken together, are uniform.
	MisusesData Verdict = "misuses the data"   // the errors go with the data, which so have more to say
	WrongJoint  Verdict = "wrong correlations" // each component holds, but a function of many does not
	Far         Verdict = "far from the ground truth"

	Undecided Verdict = "undecided"  // the scenarios or the draws are too few to tell, or some fits failed
	Constant  Verdict = "constant"   // truth and posterior are one and the same number throughout
	NoVerdict Verdict = "no verdict" // no fit succeeded
)

// Rejected reports whether v says that the error bars do not hold.
func (v Verdict) Rejected() bool {
	switch v {
	case TooNarrow, TooWide, BiasedHigh, BiasedLow, Misshapen, MisusesData, WrongJoint, Far:
		return true
	}
	return false
}

// Calibrated is true or false where v decides the matter, and nil otherwise.
func (v Verdict) Calibrated() *bool {
	if v != Calibrated && !v.Rejected() {
		return nil
	}
	return new(v == Calibrated)
}

// Brief is the verdict with its size, short enough for a table: "4.8× too narrow".
func (a Assessment) Brief() string {
	switch a.Verdict {
	case TooNarrow, TooWide:
		return a.bound("≥") + Figure(a.Factor()) + "× " + string(a.Verdict)
	case BiasedHigh, BiasedLow:
		return string(a.Verdict) + " " + a.bound("≥") + Figure(math.Abs(a.Shift)) + " sd"
	}
	return string(a.Verdict)
}

// String is the verdict in words, with the size of the error that was found or,
// if none was, of the least that could have been.
func (a Assessment) String() string {
	if a.Cause != "" {
		return a.Cause
	}
	switch a.Verdict {
	case TooNarrow, TooWide:
		if a.Mixed {
			return a.widthWords() + " and " + a.shiftWords()
		}
		return a.widthWords()
	case BiasedHigh, BiasedLow:
		if a.Mixed {
			return a.shiftWords() + ", with " + a.widthWords()
		}
		return a.shiftWords()
	case Misshapen:
		return "miscalibrated in shape, with about the right centre and width"
	case Constant:
		return "constant: there is nothing to calibrate"
	case Calibrated, Undecided:
		if tooManyFailed(a.Scenarios, a.Failed) {
			return fmt.Sprintf("undecided: only %d of %d fits succeeded", a.Scenarios, a.Scenarios+a.Failed)
		}
		if a.Doubtful {
			return fmt.Sprintf("undecided: the coverage or the centre seems off, but %d scenarios are too few to show it", a.Scenarios)
		}
		return string(a.Verdict) + ": " + a.Detectable.Words(a.Scenarios)
	}
	return "no verdict: no fit succeeded"
}

// Factor is how many times too narrow or too wide the error bars are: 1 or more.
func (a Assessment) Factor() float64 {
	if a.Width == 0 {
		return 1
	}
	return max(a.Width, 1/a.Width)
}

func (a Assessment) widthWords() string {
	fault := TooNarrow
	if a.Width < 1 {
		fault = TooWide
	}
	return fmt.Sprintf("error bars %s%s times %s", a.bound("at least "), Figure(a.Factor()), fault)
}

func (a Assessment) shiftWords() string {
	fault := BiasedHigh
	if a.Shift < 0 {
		fault = BiasedLow
	}
	return fmt.Sprintf("%s by %s%s sd", fault, a.bound("at least "), Figure(math.Abs(a.Shift)))
}

func (a Assessment) bound(mark string) string {
	if a.Saturated {
		return mark
	}
	return ""
}

// Figure writes the size of an error to the precision that it is known to: a
// factor near 1 by its excess, and all else to two figures.
func Figure(x float64) string {
	switch {
	case x >= 1e5:
		return strconv.FormatFloat(x, 'e', 0, 64)
	case x >= 9.95:
		return strconv.FormatFloat(x, 'f', 0, 64)
	case x >= 1.195:
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', 2, 64)
}

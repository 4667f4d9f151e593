package benchchange

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

// Limits say which changes of a measurement are real and matter.
type Limits struct {
	// LeastEffect is the smallest relative change of a median that matters.
	LeastEffect float64
	// Alpha bounds the probability that any measurement is found to have
	// changed, either way, when none has.
	Alpha float64
}

// Validate reports a limit out of range.
func (l Limits) Validate() error {
	const minAlpha = 1e-9
	if !(l.LeastEffect >= 0) || math.IsInf(l.LeastEffect, 0) {
		return fmt.Errorf("the least effect must be 0%% or more, not %g%%", 100*l.LeastEffect)
	}
	if !(l.Alpha >= minAlpha && l.Alpha <= 0.5) {
		return fmt.Errorf("alpha must lie between %g and 0.5, not %g", minAlpha, l.Alpha)
	}
	return nil
}

// effectSlack lets 100 → 105 be an effect of 5% in spite of rounding.
const effectSlack = 1e-9

// A Family describes the tests that were corrected together.
type Family struct {
	Tests int
	// Samples is the least number a side with which one of them can be significant.
	Samples int
}

// Judge sets the outcome of every change, so that the probability of finding any
// measurement changed that has not is at most alpha.
func Judge(changes []*Change, limits Limits) Family {
	var measured, tested []*Change
	for _, c := range changes {
		switch {
		case c.Exact:
			c.Outcome = c.sense()
		case c.Incomparable:
			c.Outcome = NotCompared
		default:
			measured = append(measured, c)
			// A flat metric, such as 0 B/op, raises no alarm however its
			// samples are dealt out, so it takes no share of alpha.
			if !c.isFlat() {
				tested = append(tested, c)
			}
		}
	}
	holm(tested)

	family := Family{Tests: max(1, len(tested)), Samples: 1}
	level := limits.Alpha / float64(family.Tests)
	for leastP(family.Samples, family.Samples) > level {
		family.Samples++
	}
	for _, c := range measured {
		significant := c.P <= limits.Alpha
		switch {
		case significant && c.Effect != 0 && math.Abs(c.Effect) >= limits.LeastEffect-effectSlack:
			c.Outcome = c.sense()
		case significant:
			c.Outcome = Slight
		case leastP(c.N1, c.N2) > level:
			c.Outcome = TooFew
		case c.isFlat():
			c.Outcome = Same
		default:
			c.Outcome = Noise
		}
	}
	return family
}

// holm sets each P by Holm's step-down correction, which holds however the tests
// depend on each other. It sorts the changes.
func holm(changes []*Change) {
	for _, c := range changes {
		if c.Paired() {
			c.P = c.signTest()
			continue
		}
		// Where the library approximates, ties can take p below what is possible.
		c.P = max(c.rankTest(), leastP(c.N1, c.N2))
	}
	slices.SortFunc(changes, func(a, b *Change) int { return cmp.Compare(a.P, b.P) })
	floor := 0.0
	for rank, c := range changes {
		floor = max(floor, min(1, float64(len(changes)-rank)*c.P))
		c.P = floor
	}
}

// leastP is the two-sided p of a rank test when the samples do not overlap.
func leastP(n1, n2 int) float64 {
	return min(1, 2*math.Exp(-combin.LogGeneralizedBinomial(float64(n1+n2), float64(n1))))
}

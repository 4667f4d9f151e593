// Package benchchange judges how metrics differ between two sets of samples. It is
// the rule behind both the gate's verdict and the steps of a history.
package benchchange

import (
	"fmt"
	"math"
	"slices"

	"golang.org/x/perf/benchmath"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
)

// An Outcome is the judgement of one change.
type Outcome int

// The outcomes.
const (
	// NotCompared: the samples are not exact, and no test applies to them.
	NotCompared Outcome = iota
	// TooFew: no values of so few samples could be significant.
	TooFew
	// Same: every sample has one value.
	Same
	// Noise: the change is not significant.
	Noise
	// Slight: it is significant, but below the least effect.
	Slight
	Better
	Worse
	// Undirected: it is real, in a unit with no known direction.
	Undirected
)

// A Change is one metric before and after.
type Change struct {
	Key benchfile.Key
	// Before and After are the medians, of N1 and N2 samples.
	Before, After float64
	N1, N2        int
	// Effect is the relative change of the median, infinite if that was 0. For
	// paired samples it is the median of their relative changes.
	Effect float64
	// Exact marks a count that has one value in each run.
	Exact bool
	// Incomparable forbids a test of the samples, as when machines differ.
	Incomparable bool

	// P is corrected for the number of tests. Judge sets it and the Outcome.
	P       float64
	Outcome Outcome

	before, after *benchmath.Sample
	direction     Direction
	// ratios holds after/before for each pair, if the samples are paired.
	ratios []float64
}

// New returns the change between two sets of at least one sample.
func New(key benchfile.Key, before, after []float64, units Units) *Change {
	c := &Change{
		Key: key, Before: benchfile.Median(before), After: benchfile.Median(after), N1: len(before), N2: len(after),
		before: benchfile.Sample(before), after: benchfile.Sample(after), direction: units.Direction(key.Unit), P: 1,
	}
	if c.After != c.Before {
		c.Effect = (c.After - c.Before) / math.Abs(c.Before)
	}
	c.Exact = units.IsCount(key.Unit) && isConstant(before) && isConstant(after)
	return c
}

// Loss returns the effect with the sign for which positive is worse, or 0 if the
// unit has no known direction.
func (c *Change) Loss() float64 {
	if c.direction == Unknown {
		return 0
	}
	return -float64(c.direction) * c.Effect
}

// isFlat reports whether all samples of both runs are equal.
func (c *Change) isFlat() bool {
	return c.Effect == 0 && isConstant(c.before.Values) && isConstant(c.after.Values)
}

// sense is the outcome of a change that is known to be real.
func (c *Change) sense() Outcome {
	switch loss := c.Loss(); {
	case c.Effect == 0:
		return Same
	case loss > 0:
		return Worse
	case loss < 0:
		return Better
	}
	return Undirected
}

// rankTest returns the two-sided p of the Mann–Whitney U test. With ties the
// library's exact p is right only if the sample that ranks lower comes first.
func (c *Change) rankTest() float64 {
	low, high := c.before, c.after
	if pairsBelow(high, low) > pairsBelow(low, high) {
		low, high = high, low
	}
	return min(1, benchmath.AssumeNothing.Compare(low, high).P)
}

// pairsBelow counts the pairs in which the value from a is less than that from b.
func pairsBelow(a, b *benchmath.Sample) (pairs int) {
	for _, x := range b.Values {
		below, _ := slices.BinarySearch(a.Values, x)
		pairs += below
	}
	return pairs
}

func isConstant(values []float64) bool { return slices.Min(values) == slices.Max(values) }

// Percent writes an effect with its sign.
func Percent(effect float64) string {
	if math.IsInf(effect, 0) {
		return "from 0"
	}
	return fmt.Sprintf("%+.1f%%", 100*effect)
}

package benchchange

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
)

// dealtP is twice the share of all ways to deal out the values in which the first
// hand ranks as low as low does.
func dealtP(low, high []float64) float64 {
	all := slices.Concat(low, high)
	ranks := make([]int, len(all)) // doubled, so that ties stay whole
	for i, x := range all {
		for _, y := range all {
			if y < x {
				ranks[i] += 2
			} else if y == x {
				ranks[i]++
			}
		}
	}
	hands := combin.Combinations(len(all), len(low))
	sum := func(hand []int) (total int) {
		for _, i := range hand {
			total += ranks[i]
		}
		return total
	}
	lower := 0
	for _, hand := range hands {
		if sum(hand) <= sum(hands[0]) {
			lower++
		}
	}
	return 2 * float64(lower) / float64(len(hands))
}

// Coarse timers give many ties, and runs differ in length.
func TestRankTestIsExactWithTies(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	draw := func(shift, levels int) []float64 {
		values := make([]float64, 3+rng.IntN(6))
		for i := range values {
			values[i] = float64(10 + shift + rng.IntN(levels))
		}
		return values
	}
	checked := 0
	for range 300 {
		levels := 1 + rng.IntN(4)
		low, high := draw(0, levels), draw(rng.IntN(3), levels)
		want := dealtP(low, high)
		if want > 0.2 {
			continue
		}
		checked++
		for _, c := range []*Change{New(benchfile.Key{}, low, high, Units{}), New(benchfile.Key{}, high, low, Units{})} {
			if got := c.rankTest(); math.Abs(got-want) > 1e-9 {
				t.Errorf("%v against %v: p = %g, want %g", c.before.Values, c.after.Values, got, want)
			}
		}
	}
	if checked < 100 {
		t.Errorf("only %d cases were near significance", checked)
	}
}

func TestHolmStepsDown(t *testing.T) {
	apart := func(n int) *Change {
		return New(benchfile.Key{Unit: "sec/op"}, slices.Repeat([]float64{1}, n), slices.Repeat([]float64{2}, n), Units{})
	}
	// Uncorrected, their p are 2/70, 2/924 and 2/252.
	changes := []*Change{apart(4), apart(6), apart(5)}
	Judge(changes, Limits{LeastEffect: 0.05, Alpha: 0.05})
	for i, want := range []float64{1 * 2.0 / 70, 3 * 2.0 / 924, 2 * 2.0 / 252} {
		if c := changes[i]; math.Abs(c.P-want) > 1e-12 || c.Outcome != Worse {
			t.Errorf("change %d: p = %g and outcome %d, want %g and worse", i, c.P, c.Outcome, want)
		}
	}
}

package calibration

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Counts sum up the PIT values of one component.
type Counts struct {
	n, below, in68, in95 int
	sum                  float64
}

// Add counts a PIT value.
func (c *Counts) Add(u float64) {
	c.n, c.sum = c.n+1, c.sum+u
	c.below += int(1 - math.Floor(min(u, 0.9)*2))
	c.in68 += int(Covered([]float64{u}, Level68))
	c.in95 += int(Covered([]float64{u}, Level95))
}

// Misses count, for a vector too long to keep each component's PIT value, how often each
// lay outside an interval that holds all but a few of them.
type Misses struct {
	// Size is the number of components, and Chance that of a miss under an exact posterior.
	Size   int
	Chance float64
	Counts map[int]int
}

// test is a p-value for the counts, given the chance of each.
func (c *Counts) test(below, in68, in95 float64) float64 {
	return min(BinomialTest(c.below, c.n, below), BinomialTest(c.in68, c.n, in68), BinomialTest(c.in95, c.n, in95))
}

// testComponents names the single component that is most clearly off. If the vector is off
// as a whole, it must also stand out from the others: of many, one would seem worse by chance.
func (a *Assessment) testComponents(s Sample, alpha float64, wholeIsOff bool) {
	var all Counts
	for _, c := range s.Components {
		all.n, all.below, all.in68, all.in95 = all.n+c.n, all.below+c.below, all.in68+c.in68, all.in95+c.in95
	}
	share := func(count int) float64 { return float64(count) / float64(all.n) }
	if s.Misses.Size > 0 {
		alpha /= 2
		a.testMisses(s.Misses, alpha)
	}
	least := alpha / float64(3*len(s.Components))
	for _, i := range slices.Sorted(maps.Keys(s.Components)) {
		c := s.Components[i]
		p := c.test(0.5, Level68, Level95)
		if wholeIsOff {
			p = max(p, c.test(share(all.below), share(all.in68), share(all.in95)))
		}
		if p > least {
			continue
		}
		covered := float64(c.in68) / float64(c.n)
		shift, width, sized := pooledSize(c.sum/float64(c.n), covered)
		one := Assessment{Scenarios: c.n, Shift: shift, Width: width, Verdict: Misshapen}
		if sized && !one.large() && float64(c.in95) > 0.89*float64(c.n) {
			continue
		}
		least = p
		switch {
		case sized:
			one.nameFault(false, false)
		case covered > 1-saturation:
			one = Assessment{Verdict: TooWide, Width: 1 / distuv.UnitNormal.Quantile(1-saturation/2), Saturated: true}
		default:
			one.Shift, one.Width, one.Departure = a.Shift, a.Width, math.Log(widestSized)
		}
		a.Shift, a.Width, a.Saturated, a.Departure = one.Shift, one.Width, one.Saturated, one.Departure
		a.Verdict, a.Cause = one.Verdict, fmt.Sprintf("%s in component %d, whose 68%% interval covers %.0f%%", one.Brief(), i, 100*covered)
	}
}

func (a *Assessment) testMisses(m Misses, alpha float64) {
	const leastShare = 0.05
	worst, most := 0, 0
	for _, i := range slices.Sorted(maps.Keys(m.Counts)) {
		if m.Counts[i] > most {
			worst, most = i, m.Counts[i]
		}
	}
	share := float64(most) / float64(a.Scenarios)
	if share >= leastShare && atLeast(most, a.Scenarios, m.Chance) <= alpha/float64(m.Size) {
		a.reject(Misshapen, math.Sqrt(share), "component %d lies outside its %.6g%% interval in %d of %d fits",
			worst, math.Floor(1e5*(1-m.Chance))/1e3, most, a.Scenarios)
	}
}

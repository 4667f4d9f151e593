package calibration

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// Tails describe the extremes of one fit of a quantity, over all its components. Ranks
// cannot tell a truth that is just outside the error bars from one that is a thousand
// times as far.
type Tails struct {
	// Truth and Draw are the largest z-score of the truth and of any draw, each among all
	// the others. Without draws, only a truth that the posterior rules out counts.
	Truth float64 `json:"truth,omitempty"`
	Draw  float64 `json:"draw,omitempty"`
	// Kept is the number of nearly independent draws behind them.
	Kept int `json:"kept,omitempty"`
	// Outside is the share of truths that lie beyond all those draws, or are ruled out.
	Outside float64 `json:"outside,omitempty"`
	// Stray says that a lone draw lies absurdly far from the others.
	Stray bool `json:"stray,omitempty"`
}

// ScenarioTails are the Tails of the fit of one scenario.
type ScenarioTails struct {
	Scenario int
	Tails
}

const (
	// WildZ is the least z-score that can be a fault by itself.
	WildZ = 10
	// Tails are too short if truths lie outside outsideFactor times as often as is due,
	// and by leastOutside more.
	outsideFactor = 2.5
	leastOutside  = 0.005
	// strayChance bounds the share of an exact estimator's fits with a stray draw. A rare,
	// distant mode gets exactly one of the draws with probability 1/e at most.
	strayChance = 0.4
)

// testTails catches fits that are far off but rare, tails that are cut short, and wild draws.
func (a *Assessment) testTails(s Sample, alpha float64) {
	n := float64(a.Scenarios)
	var beyond, drawn []ScenarioTails
	var outside, due float64
	strays := 0
	for _, fit := range s.Tails {
		outside += fit.Outside / n
		if fit.Truth > fit.Draw {
			beyond = append(beyond, fit)
		}
		if fit.Kept > 0 {
			drawn = append(drawn, fit)
			due += 2 / float64(fit.Kept+1) / n
		}
		if fit.Stray {
			strays++
		}
	}
	if atLeast(strays, a.Scenarios, strayChance) <= alpha/2 {
		a.reject(Misshapen, math.Log(WildZ), "in %d of %d fits a lone draw lies far from all the others, and inflates the sd", strays, a.Scenarios)
		return
	}
	// Without draws, the posterior's own CDF has ruled these truths out.
	if len(drawn) > 0 && chanceOfTruths(drawn) > alpha/2 {
		return
	}
	const fewestOutside = 3 // fits, so that a few scenarios cannot make a share
	slices.SortStableFunc(beyond, func(x, y ScenarioTails) int { return cmp.Compare(y.Truth, x.Truth) })
	if wild := beyondChebyshev(beyond, n); wild > 0 {
		worst := beyond[0]
		a.reject(Misshapen, math.Log(worst.Truth), "%d of %d fits miss the truth by %s sd or more, and that of scenario %d by %s",
			wild, a.Scenarios, Figure(beyond[wild-1].Truth), worst.Scenario, Figure(worst.Truth))
	} else if len(beyond) >= fewestOutside && outside >= max(outsideFactor*due, due+leastOutside) {
		where := "where the posterior rules them out"
		if len(drawn) > 0 {
			where = fmt.Sprintf("outside all the draws, not %.2g%%", 100*due)
		}
		a.reject(Misshapen, math.Sqrt(outside), "its tails are too short: %.1f%% of truths lie %s", 100*outside, where)
	}
}

// beyondChebyshev returns the largest k for which k of n fits lie as far off as the
// k-th, at z, although Chebyshev's bound allows only n/z². The fits come furthest first.
func beyondChebyshev(fits []ScenarioTails, n float64) (most int) {
	for k, fit := range fits {
		if fit.Truth >= WildZ && float64(k+1)*fit.Truth*fit.Truth >= n {
			most = k + 1
		}
	}
	return most
}

// chanceOfTruths is a p-value for how often the truth is the furthest point of its fit.
// Under an exact posterior it is one draw among the others, so that it is the furthest
// with probability 1/(draws + 1), however far that is. The test looks at the 1, 2, 4, …
// fits whose furthest point is furthest, and sorts them so.
func chanceOfTruths(fits []ScenarioTails) float64 {
	slices.SortStableFunc(fits, func(x, y ScenarioTails) int { return cmp.Compare(max(y.Truth, y.Draw), max(x.Truth, x.Draw)) })
	furthestDraw := slices.MaxFunc(fits, func(x, y ScenarioTails) int { return cmp.Compare(x.Draw, y.Draw) }).Draw
	// Past the last draw, a tail is taken to fall as Cauchy's does, or as Chebyshev's bound
	// if no fit has a wild draw.
	power := 1.0
	if furthestDraw < WildZ {
		power = 2
	}
	looks := float64(bits.Len(uint(len(fits))) + 1)
	least, truths, expected := 1.0, 0, 0.0
	for k, fit := range fits {
		m := k + 1
		// Twice the chance allows for thinned draws that are not quite independent.
		expected += 2 / float64(fit.Kept+1)
		chance := expected / float64(m)
		if fit.Truth > fit.Draw {
			truths++
		}
		if m&k == 0 || m == len(fits) {
			least = min(least, looks*atLeast(truths, m, chance))
		}
		if fit.Truth > furthestDraw {
			// The weights 2⁻ᵐ share the level among all m.
			least = min(least, math.Pow(2*chance*math.Pow(furthestDraw/fit.Truth, power), float64(m)))
		}
	}
	return min(1, 2*least)
}

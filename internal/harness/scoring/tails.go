package scoring

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

const (
	// ruledOut is a tail probability at which no study meets a truth by chance.
	ruledOut = 1e-12
	// fewestKept is the least number of independent draws whose extremes say anything.
	fewestKept = 10
	// largestZ keeps a z-score finite where the other points have no spread.
	largestZ = 1e12
)

// tails gathers the extremes of a quantity's components.
type tails struct {
	truth, draw float64
	// drawn counts the components with draws, and chance sums their 1/(draws + 1).
	outside, drawn int
	chance         float64
	stray          bool
}

func (t *tails) add(c component) {
	switch {
	case c.sd == 0:
	case c.values == nil:
		if min(c.pit, 1-c.pit) < ruledOut {
			t.truth, t.outside = max(t.truth, min(math.Abs(c.z()), largestZ)), t.outside+1
		}
	case c.effective >= fewestKept:
		p := thinned(c.values, c.effective)
		truth := c.truth - p.origin
		if truth < p.low || truth > p.high {
			t.outside++
		}
		t.drawn, t.chance = t.drawn+1, t.chance+1/(p.n+1)
		t.truth = max(t.truth, p.z(truth))
		p.n, p.sum, p.squares = p.n+1, p.sum+truth, p.squares+truth*truth
		t.draw = max(t.draw, p.without(p.low).z(p.low), p.without(p.high).z(p.high))
	}
}

func (t *tails) score(size float64) calibration.Tails {
	s := calibration.Tails{Truth: coarse(t.truth), Draw: coarse(t.draw), Outside: Round(float64(t.outside) / size), Stray: t.stray}
	if t.drawn > 0 {
		s.Kept = int(math.Round(float64(t.drawn)/t.chance)) - 1
	}
	return s
}

// points sum up some draws, measured from the first.
type points struct{ origin, n, sum, squares, low, high float64 }

// thinned sums up so many evenly spaced draws.
func thinned(draws []float64, kept int) points {
	// A position in fixed point saves a division for each draw.
	const fraction = 24
	origin, step := draws[0], len(draws)<<fraction/kept
	var sum, squares, low, high float64
	for k := range kept {
		x := draws[k*step>>fraction] - origin
		sum += x
		squares += x * x
		if x < low {
			low = x
		}
		if x > high {
			high = x
		}
	}
	return points{origin, float64(kept), sum, squares, low, high}
}

func (p points) without(x float64) points {
	p.n, p.sum, p.squares = p.n-1, p.sum-x, p.squares-x*x
	return p
}

// z is the distance of x from the points' mean, in their sd.
func (p points) z(x float64) float64 {
	mean := p.sum / p.n
	if x == mean {
		return 0
	}
	sd := math.Sqrt(max(p.squares-mean*p.sum, 0) / (p.n - 1))
	return min(math.Abs(x-mean)/sd, largestZ)
}

// hasStray reports whether a lone draw of component i holds 99% of the variance, or is
// wild and also lies where the prior cannot have put it. Over scenarios, the draws of an
// exact posterior are draws of the prior.
func (p Prior) hasStray(i int, draws []float64) bool {
	// With tails like Cauchy's, one of n draws lies r times as far out as all of m others
	// with probability n/(mr) or so.
	const rarity, leastReach = 30, 4
	if len(draws) < fewestKept {
		return false
	}
	all := thinned(draws, len(draws))
	return slices.ContainsFunc([]float64{all.low, all.high}, func(x float64) bool {
		z := all.without(x).z(x)
		if z*z >= 100*all.n {
			return true
		}
		if z < calibration.WildZ || i >= len(p.low) {
			return false
		}
		centre, reach := (p.low[i]+p.high[i])/2, (p.high[i]-p.low[i])/2
		return reach > 0 && math.Abs(all.origin+x-centre) > reach*max(leastReach, rarity*all.n/float64(p.draws))
	})
}

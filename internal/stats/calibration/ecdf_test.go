package calibration

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func uniforms(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.Float64()
	}
	return values
}

// spreadRanks returns the PIT values of ranks among m draws that each occur
// equally often, and are spread evenly over their own parts of [0, 1].
func spreadRanks(ranks []int, m, times int) (pit []float64) {
	for _, rank := range ranks {
		for k := range times {
			pit = append(pit, (float64(rank)+(float64(k)+0.5)/float64(times))/float64(m+1))
		}
	}
	return pit
}

// A rank straddles the edge of a bin unless m + 1 divides the number of bins.
func TestEvenRanksDifferByExactlyZero(t *testing.T) {
	for _, m := range []int{1, 6, 27, 99, 100, 149, 256} {
		ranks := make([]int, m+1)
		for rank := range ranks {
			ranks[rank] = rank
		}
		curve := ECDF(spreadRanks(ranks, m, 1500), 1e-5)
		if curve.Rejected || len(curve.At) != bins-1 {
			t.Errorf("m = %d: rejected %t, at %d points", m, curve.Rejected, len(curve.At))
		}
		if i := slices.IndexFunc(curve.Difference, func(d float64) bool { return d != 0 }); i >= 0 {
			t.Errorf("m = %d: difference %g at %g", m, curve.Difference[i], curve.At[i])
		}
	}
}

func TestUnevenRanksAreRejected(t *testing.T) {
	if !ECDF(spreadRanks([]int{0, 1, 2, 3, 4, 5, 6, 6}, 6, 200), 0.01).Rejected {
		t.Error("twice too many top ranks passed")
	}
}

func TestBandProbabilityMatchesEnumeration(t *testing.T) {
	const n, outcomes = 7, 4
	edges := binEdges(outcomes)
	b := pointwiseBand(n, edges, 0.2)
	inside, total := 0, 1<<(2*n)
	for code := range total {
		var counts [outcomes]int
		for i := range n {
			counts[code>>(2*i)&3]++
		}
		below, stays := 0, true
		for i := range edges {
			below += counts[i]
			stays = stays && b.lower[i] <= below && below <= b.upper[i]
		}
		if stays {
			inside++
		}
	}
	if got, want := b.probability(n, edges), float64(inside)/float64(total); math.Abs(got-want) > 1e-12 || want == 1 {
		t.Errorf("probability %v, want %v", got, want)
	}
}

func TestBandsAreLeftAtTheStatedRate(t *testing.T) {
	const trials, alpha = 8000, 0.05
	rng := rand.New(rand.NewPCG(1, 1))
	for name, test := range map[string]func([]float64, float64) Curve{"plain": ECDF, "folded": foldedECDF} {
		alarms := 0
		for range trials {
			if test(uniforms(rng, 200), alpha).Rejected {
				alarms++
			}
		}
		if BinomialTest(alarms, trials, alpha) < 1e-3 {
			t.Errorf("%s: %d alarms in %d trials at α = %g", name, alarms, trials, alpha)
		}
	}
}

func TestBandsHoldAtSmallAlpha(t *testing.T) {
	const alpha = 1e-5
	for _, n := range []int{200, exactLimit, 100_000} {
		miss := 1 - simultaneousBand(n, alpha).probability(n, binEdges(bins))
		if miss > alpha || miss < alpha/5 {
			t.Errorf("n = %d: the band is left with probability %g, want just under %g", n, miss, alpha)
		}
	}
}

func TestFoldedECDFIsCoverage(t *testing.T) {
	pit := uniforms(rand.New(rand.NewPCG(2, 2)), 500)
	curve := foldedECDF(pit, 0.01)
	for i, level := range curve.At {
		if got, want := level+curve.Difference[i], Covered(pit, level); math.Abs(got-want) > 1e-12 {
			t.Errorf("level %g: %g, want %g", level, got, want)
		}
	}
}

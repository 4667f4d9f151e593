package calibration

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// exactLimit is the most values for which a band is found by the exact
	// recursion, whose cost grows with n. Bonferroni's, used past it, is under a
	// tenth wider.
	exactLimit = 10_000
	// bisections finds the pointwise level to 1%, which moves few limits by a count.
	bisections = 9
	// tailSDs is how far from its mean a count is followed; the mass beyond is
	// below 1e-20.
	tailSDs = 10
)

// A band holds the least and the greatest allowed count below each bin edge.
type band struct{ lower, upper []int }

type bandKey struct {
	n     int
	alpha float64
}

var bands sync.Map // bandKey → band

// simultaneousBand follows Säilynoja, Bürkner and Vehtari (2022): binomial
// intervals of one pointwise level γ, the largest at which n uniform values stay
// inside all of them with probability 1 − α or more.
func simultaneousBand(n int, alpha float64) band {
	if !(alpha > 0 && alpha < 1) {
		panic("calibration: α is outside (0, 1)")
	}
	key := bandKey{n, alpha}
	if known, ok := bands.Load(key); ok {
		return known.(band)
	}
	edges := binEdges(bins)
	safe, unsafe := alpha/float64(len(edges)), alpha
	best := pointwiseBand(n, edges, safe)
	for i := 0; i < bisections && n <= exactLimit; i++ {
		gamma := math.Sqrt(safe * unsafe)
		if trial := pointwiseBand(n, edges, gamma); trial.probability(n, edges) >= 1-alpha {
			safe, best = gamma, trial
		} else {
			unsafe = gamma
		}
	}
	bands.Store(key, best)
	return best
}

func pointwiseBand(n int, edges []float64, gamma float64) band {
	b := band{make([]int, len(edges)), make([]int, len(edges))}
	for i, z := range edges {
		b.lower[i] = binomialQuantile(n, z, gamma/2)
		b.upper[i] = n - binomialQuantile(n, 1-z, gamma/2)
	}
	return b
}

// binomialQuantile is the greatest k with P(X < k) ≤ tail, for a tail below ½.
func binomialQuantile(n int, p, tail float64) int {
	mean := float64(n) * p
	k := max(0, int(mean-reach(mean*(1-p))))
	mass := math.Exp(distuv.Binomial{N: float64(n), P: p}.LogProb(float64(k)))
	for sum := mass; sum <= tail && k < n; sum += mass {
		mass *= float64(n-k) / float64(k+1) * p / (1 - p)
		k++
	}
	return k
}

// reach is the distance from its mean beyond which a count is negligible. The
// constant covers the long tail of a count whose variance is small.
func reach(variance float64) float64 { return tailSDs*math.Sqrt(variance) + 2*tailSDs }

// probability is the chance that n uniform values stay inside b. Their counts
// are those of a Poisson process of rate n, given that it ends at n, so each
// step of the recursion is one convolution.
func (b band) probability(n int, edges []float64) float64 {
	mass, first, previous := []float64{1}, 0, 0.0 // mass[j] belongs to count first + j
	for i := 0; i <= len(edges); i++ {
		z, lower, upper := 1.0, n, n
		if i < len(edges) {
			z, lower, upper = edges[i], b.lower[i], b.upper[i]
		}
		step, least := poissonMasses(float64(n) * (z - previous))
		next := make([]float64, upper-lower+1)
		for j, m := range mass {
			start := first + j + least
			from, to := max(start, lower), min(start+len(step), upper+1)
			if from < to {
				floats.AddScaled(next[from-lower:to-lower], m, step[from-start:to-start])
			}
		}
		mass, first, previous = next, lower, z
	}
	return mass[0] / distuv.Poisson{Lambda: float64(n)}.Prob(float64(n))
}

// poissonMasses gives the probabilities of the counts least, least + 1, ….
func poissonMasses(mean float64) (masses []float64, least int) {
	least = max(0, int(mean-reach(mean)))
	masses = make([]float64, int(mean+reach(mean))-least+1)
	masses[0] = distuv.Poisson{Lambda: mean}.Prob(float64(least))
	for j := 1; j < len(masses); j++ {
		masses[j] = masses[j-1] * mean / float64(least+j)
	}
	return masses, least
}

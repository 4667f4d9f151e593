package chains

import (
	"math"
	"math/rand/v2"
)

// Divergence is the error in the total energy at which a Hamiltonian trajectory has blown up.
const Divergence = 1000

// Accept is the Metropolis test of a rise in energy. It also returns the probability of acceptance.
func Accept(rng *rand.Rand, rise float64) (chance float64, accepted bool) {
	if math.IsNaN(rise) {
		return 0, false
	}
	chance = min(1, math.Exp(-rise))
	return chance, rng.Float64() < chance
}

// Pick draws an index below n in proportion to weights that add up to the total.
func Pick(rng *rand.Rand, n int, total float64, weight func(k int) float64) int {
	level := total * rng.Float64()
	for k := range n - 1 {
		level -= weight(k)
		if level < 0 {
			return k
		}
	}
	return n - 1
}

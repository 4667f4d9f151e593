package psis

import (
	"fmt"
	"math"
)

const (
	// Below finiteVariance the weights have a variance.
	finiteVariance = 0.5
	// Above hopeless no practical number of draws corrects the approximation.
	hopeless = 0.7
)

// Threshold returns the k̂ above which that many weighted draws are unreliable.
func Threshold(draws int) float64 {
	return min(1-1/math.Log10(float64(max(draws, 2))), hopeless)
}

// Describe says in a sentence, without a full stop, what the k̂ of that many
// draws means for the error bars of a fit.
func Describe(khat float64, draws int) string {
	var meaning string
	switch {
	case math.IsNaN(khat):
		return fmt.Sprintf("Pareto k̂ is unknown: %d draws gave too few distinct importance weights", draws)
	case math.IsInf(khat, 1):
		return "Pareto k̂ is infinite: the importance weights are degenerate, so do not trust these error bars"
	case khat > hopeless:
		meaning = "the true posterior reaches well beyond this approximation, so its error bars may be too narrow"
	case khat > Threshold(draws):
		meaning = fmt.Sprintf("%d draws are too few to tell whether this approximation covers the true posterior", draws)
	case khat > finiteVariance:
		meaning = "this approximation is usable, though the true posterior has somewhat heavier tails"
	default:
		meaning = "there is no sign that this approximation misses any of the true posterior"
	}
	return fmt.Sprintf("Pareto k̂ = %.2f: %s", khat, meaning)
}

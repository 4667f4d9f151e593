package marginals

import "fmt"

const (
	// mostWidening is the first-order widening beyond which the series is a poor guide.
	mostWidening = 0.7
	// mostTilt is that of a shift by nearly 3 standard deviations, which nears the last node.
	mostTilt = 4
)

// Warning says so if the corrections are too large to rely on.
func (m *Mixture) Warning() string {
	const advice = " The estimator mcmc has no such limit."
	widening := 0.0
	for _, a := range m.anchors {
		widening += a.weight * a.expansionParameter()
	}
	switch {
	case widening > mostWidening:
		return fmt.Sprintf("The posterior is far from Gaussian: the first correction adds %.0f%% to the variances, so the error bars may be off by a fifth or more.", 100*widening) + advice
	case m.tilt > mostTilt:
		return "The small errors of many pixels add up to a correction of several standard deviations in the scalars, so these may be biased." + advice
	}
	return ""
}

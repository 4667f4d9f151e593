package marginals

import "fmt"

const (
	// The series is a poor guide if its first-order widening exceeds mostWidening, or exceeds
	// largeWidening while the higher orders leave less than leastKept of it.
	mostWidening, largeWidening, leastKept = 1.5, 0.7, 0.7
	// mostBend is the share of a response's variance from curvature that a Gaussian bears.
	mostBend = 0.03
	// From mostShortfall on, the gains of 5 to 8 precise instruments had sds 14% to 25% below those of mcmc.
	mostShortfall = 1.9
	// mostTilt is that of a shift by nearly 3 standard deviations, which nears the last node.
	mostTilt = 4
)

// Curved reports whether unknowns trade off along a ridge that bends too much for a Gaussian.
func (m *Mixture) Curved() bool { return m.bend() > mostBend }

// bend returns the share of the response's variance that no one sum of unknowns explains.
func (m *Mixture) bend() (share float64) {
	for _, a := range m.anchors {
		if len(a.live) > 1 && !a.linear {
			a.node.response(0)
			share += a.weight * a.node.bend
		}
	}
	return share
}

// Warning says so if the corrections are too large to rely on.
func (m *Mixture) Warning() string {
	const advice = " The estimator mcmc has no such limit."
	var widening, summed float64
	for _, a := range m.anchors {
		first, all := a.meanWidening()
		widening, summed = widening+a.weight*first, summed+a.weight*all
	}
	switch {
	case widening > mostWidening || widening > largeWidening && summed < leastKept*widening:
		return fmt.Sprintf("The posterior is far from Gaussian: the first correction adds %.0f%% to the variances, so the error bars may be off by a fifth or more.", 100*widening) + advice
	case m.Curved():
		return fmt.Sprintf("Several unknowns trade off along a curved ridge, which gives %.0f%% of the response's variance, so their error bars may be too small.", 100*m.bend()) + advice
	case m.shortfall() > mostShortfall:
		return "Scalars trade off against a field along a sharply curved ridge, so their error bars may be too small by a fifth or more." + advice
	case m.tilt > mostTilt:
		return "The small errors of many pixels add up to a correction of several standard deviations in the scalars, so these may be biased." + advice
	}
	return ""
}

// shortfall returns the greatest factor by which a scalar's variance would grow further if its
// first-order widening w fed itself in full, to 1/(1 − w). On a sharply curved ridge w nears 1.
func (m *Mixture) shortfall() (factor float64) {
	const nearOne = 0.95
	for _, a := range m.anchors {
		worst := 1.0
		for _, s := range m.Scalars {
			if s.Place >= 0 && !a.linear {
				size := a.Sizes[s.Place]
				worst = max(worst, 1/(1-min(size.firstOrder, nearOne))/(1+size.Widening))
			}
		}
		factor += a.weight * worst
	}
	return factor
}

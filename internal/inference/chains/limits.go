package chains

import (
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/models"
)

const (
	// The limits that Vehtari et al. recommend for a single number.
	rHatExcess = 0.01
	minESS     = 400
	// maxSlack keeps the limits of the largest field at 1.04 and 200.
	maxSlack = 4
	// A divergent trajectory is rejected, which leaves a chain exact. But so
	// many of them mark a region that the chains cannot enter.
	maxDivergentShare = 0.1
)

const (
	// A quantity that is judged as a whole needs wholeESS, at which its means err by an eighth of a
	// standard deviation, as a root mean square.
	wholeESS = 64
	// The loose limits still catch a component that one chain of four holds in a mode of its own.
	looseRHat, looseESS = 1.3, 10
)

// wholeFault says how the harmonic mean of the components' ESS misses its limit, or returns "". The mean
// is also taken with their variances as weights, so that a dark sky cannot hide a bright source.
func wholeFault(components []Diagnostics) string {
	var count, errors, variance, weightedErrors float64
	for _, d := range components {
		if d.Motion == Moving {
			count++
			errors += 1 / d.BulkESS
			own := d.MCSE * d.MCSE * d.MeanESS
			variance += own
			weightedErrors += own / d.BulkESS
		}
	}
	if ess := min(count/errors, variance/weightedErrors); ess < wholeESS {
		return fmt.Sprintf("has a typical ESS of %.0f, below the limit of %d", ess, wholeESS)
	}
	return ""
}

// limits are what each component of a quantity must meet.
type limits struct {
	rHat, ess float64
	// mayBeConstant is set for a derived quantity, such as a response at zero
	// exposure or far from a line, where it underflows in most draws. An unknown that never moves is stuck.
	mayBeConstant bool
}

// limitsFor widens the limits with the number of components, since the worst of
// many noisy diagnostics drifts outward like the logarithm of their number even
// when all chains mix well. At 128 components they are 1.031 and 227.
func limitsFor(q models.Quantity) limits {
	slack := min(1+math.Log10(float64(q.Size)), maxSlack)
	return limits{rHat: 1 + rHatExcess*slack, ess: minESS / math.Sqrt(slack), mayBeConstant: q.Derived}
}

// fault says how a component misses the limits, or returns "".
func (l limits) fault(d Diagnostics) string {
	switch {
	case d.Motion == NotFinite:
		return "has a draw that is not a finite number"
	case d.Motion != Moving && l.mayBeConstant:
		return ""
	case d.Motion == Constant:
		return "has the same value in every draw"
	case d.Motion == Stuck:
		return "is stuck at one value in a chain"
	case !(d.RHat <= l.rHat):
		return fmt.Sprintf("has R-hat %.3f, above the limit of %.3f", d.RHat, l.rHat)
	case !(d.BulkESS >= l.ess):
		return fmt.Sprintf("has a bulk ESS of %.0f, below the limit of %.0f", d.BulkESS, l.ess)
	case !(d.TailESS >= l.ess):
		return fmt.Sprintf("has a tail ESS of %.0f, below the limit of %.0f", d.TailESS, l.ess)
	}
	return ""
}

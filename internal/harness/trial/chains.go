package trial

import (
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/models"
)

// ChainLimits are what the chains of an estimator that does not judge itself must
// meet, in their worst component.
type ChainLimits struct {
	RHat, BulkESS, TailESS, DivergentShare float64
	// shortness widens the limit on R̂ to √(1 + shortness/draws), which few
	// independent draws need.
	shortness float64
}

var (
	// ForCandidate fails only chains that plainly have not mixed: exact ones worth
	// 50 draws pass in all but one component of 10⁸. Chains that pass, but are
	// mostly worth under 10 draws, get no verdict.
	ForCandidate = ChainLimits{RHat: 1.5, DivergentShare: 0.1, shortness: 120}
	// ForGroundTruth keeps the error of a mean to a tenth of an sd.
	ForGroundTruth = ChainLimits{RHat: 1.05, BulkESS: 100, TailESS: 50, DivergentShare: 0.01}
)

// Fault says how chains miss the limits, or returns "".
func (l ChainLimits) Fault(h models.ChainHealth) string {
	draws := float64(h.Chains * h.Draws)
	switch rHat := max(l.RHat, math.Sqrt(1+l.shortness/draws)); {
	case float64(h.Divergences) > l.DivergentShare*draws:
		return fmt.Sprintf("%d of %.0f transitions diverged, and %g%% is the limit", h.Divergences, draws, 100*l.DivergentShare)
	case h.RHat > rHat:
		return fmt.Sprintf("the chains have not mixed: R-hat is %.2f, and %.2f is the limit", h.RHat, rHat)
	case h.BulkESS < l.BulkESS || h.TailESS < l.TailESS:
		return fmt.Sprintf("the least bulk ESS is %.0f and the least tail ESS %.0f, and %g and %g are the limits", h.BulkESS, h.TailESS, l.BulkESS, l.TailESS)
	}
	return ""
}

package compare

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// The measures.
const (
	coverage68  = "68% coverage"
	coverage95  = "95% coverage"
	verdict     = "calibration"
	rmse        = "RMSE"
	crps        = "CRPS"
	failedFits  = "failed fits"
	typicalTime = "typical time"
	meanTime    = "mean time"
)

// A Change is one measure of one row, before and after.
type Change struct {
	Row      *validate.Row // of the new run
	Measure  string
	Old, New string
	// Figures and Size are nil where the measure has none.
	Figures *Figures
	Size    *Size
	Worse   bool
	// P is the p-value of the change, and in a Comparison is corrected for Tests.
	P float64
	// Gated marks a change that can decide the outcome, and Found one of those
	// that passes both limits.
	Gated, Found bool

	// shift, and the least one that counts, are logarithms if isRatio.
	shift   shift
	least   float64
	isRatio bool
	large   bool // it reaches the least effect
	likely  bool // it would be significant at 5%, as the only test
}

// Figures are a measure's values in the two runs.
type Figures struct {
	Old float64 `json:"old"`
	New float64 `json:"new"`
}

func (change Change) isTime() bool {
	return change.Measure == typicalTime || change.Measure == meanTime
}

// decide judges the change as one of so many tests, which share alpha.
func (change *Change) decide(alpha float64, tests int) {
	change.likely = change.P <= 0.05
	change.P = min(1, change.P*float64(tests))
	change.Found = change.Gated && change.large && change.P <= alpha
	scale := func(x float64) float64 { return x }
	if change.isRatio {
		scale = math.Exp
	}
	change.Size = change.shift.size(alpha/float64(tests), change.least, scale)
}

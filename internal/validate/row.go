package validate

import (
	"encoding/json"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// LogLikelihood names the test quantity ln P(data | unknowns), which exposes an
// estimator that ignores the data. Estimators that give joint draws have a row
// for it after those of the model's quantities.
const LogLikelihood = "log-likelihood"

// A Row judges one estimator on one quantity at one setting. A scenario
// counts once, with the average over the quantity's components, and standard
// errors are taken over scenarios.
type Row struct {
	Noise     float64 `json:"noise"`
	At        At      `json:"at,omitempty"`
	Pixels    int     `json:"pixels"`
	Estimator string  `json:"estimator"`
	Quantity  string  `json:"quantity"`
	// Scenarios counts all fits, Failed those that did not converge, and Scored
	// those behind the figures. If Scored is 0 the figures mean nothing, and the
	// four that follow it are null in JSON.
	Scenarios int `json:"scenarios"`
	Failed    int `json:"failed"`
	Scored    int `json:"scored"`

	// Coverage68 and Coverage95 are the shares of truths in the central intervals.
	Coverage68 float64 `json:"coverage68"`
	Coverage95 float64 `json:"coverage95"`
	RMSE       float64 `json:"rmse"`
	MeanSD     float64 `json:"mean_sd"`
	// Calibrated is nil where that is undecided. It is never true if a fit failed.
	Calibrated *bool `json:"calibrated"`
	// Seconds is the median time of one fit.
	Seconds float64 `json:"seconds"`

	// Verdict is the finding in a word or two, and Explanation adds by how
	// much, as a clause without a capital or a full stop.
	Verdict     Verdict `json:"verdict"`
	Explanation string  `json:"explanation"`
	// Also words a fault that a small one in Verdict would otherwise hide.
	Also string `json:"also,omitempty"`
	// Blame is set for a rejected row of a study whose truth is another model.
	Blame Blame `json:"blame,omitempty"`
	// Width is the spread of the errors and Shift their centre, in reported
	// standard deviations: ideally 1 and 0. If Saturated, they are at least that far off.
	Width     float64 `json:"width"`
	Shift     float64 `json:"shift"`
	Saturated bool    `json:"saturated,omitempty"`
	// Departure sizes a fault that those two do not measure, such as errors that go with the
	// data. It is on the scale of ln Width.
	Departure float64 `json:"departure,omitempty"`

	Coverage68SE float64 `json:"coverage68_se"`
	Coverage95SE float64 `json:"coverage95_se"`
	RMSESE       float64 `json:"rmse_se"`
	// Bias is the mean of the posterior mean less the truth.
	Bias   float64 `json:"bias"`
	BiasSE float64 `json:"bias_se"`
	// CRPS is the mean continuous ranked probability score; lower is better.
	CRPS   float64 `json:"crps"`
	CRPSSE float64 `json:"crps_se"`

	// Distance is nil for the ground truth, and where there is none.
	Distance *Distance `json:"distance,omitempty"`
	// Coverage holds the coverage of central intervals at rising levels.
	Coverage []Coverage `json:"coverage,omitempty"`
	ECDF     *ECDF      `json:"ecdf,omitempty"`
	// Joint tests functions of many components, if there are joint draws: those of
	// a field in its own row, and those of all unknowns in that of [LogLikelihood].
	Joint []JointTest `json:"joint,omitempty"`
	// Z and Contraction hold, for one component in each of the first 200 scored
	// scenarios, (mean − truth)/sd and 1 − posterior variance/prior variance.
	Z           []float64 `json:"z,omitempty"`
	Contraction []float64 `json:"contraction,omitempty"`
}

// MarshalJSON writes null for the main figures of a row without a scored fit.
func (r Row) MarshalJSON() ([]byte, error) {
	type plain Row
	if r.Scored > 0 {
		return json.Marshal(plain(r))
	}
	return json.Marshal(struct {
		plain
		Coverage68 *float64 `json:"coverage68"`
		Coverage95 *float64 `json:"coverage95"`
		RMSE       *float64 `json:"rmse"`
		MeanSD     *float64 `json:"mean_sd"`
	}{plain: plain(r)})
}

// A Verdict is the outcome of a row's calibration test.
type Verdict = calibration.Verdict

// The verdicts that reports tell apart.
const (
	Calibrated  = calibration.Calibrated
	TooNarrow   = calibration.TooNarrow
	TooWide     = calibration.TooWide
	BiasedHigh  = calibration.BiasedHigh
	BiasedLow   = calibration.BiasedLow
	Misshapen   = calibration.Misshapen
	MisusesData = calibration.MisusesData
	WrongJoint  = calibration.WrongJoint
	Far         = calibration.Far
	Undecided   = calibration.Undecided
	Constant    = calibration.Constant
)

// A Distance says how far an estimator is from the ground truth, whose own
// Monte Carlo error it includes. The first three figures are medians over scenarios.
type Distance struct {
	// Mean is the root mean square difference of the posterior means, in the
	// ground truth's standard deviations.
	Mean float64 `json:"mean"`
	// SD is the root mean square of sd/(the ground truth's sd) − 1.
	SD float64 `json:"sd"`
	// SDRatio is the mean of sd/(the ground truth's sd).
	SDRatio float64 `json:"sd_ratio"`
	// Furthest is the largest Mean of any scenario.
	Furthest  float64 `json:"-"`
	Scenarios int     `json:"scenarios"`
}

// A Coverage is the share of truths within the central interval of one level.
type Coverage struct {
	Level float64 `json:"level"`
	Value float64 `json:"value"`
	SE    float64 `json:"se"`
}

// An ECDF is the empirical distribution of the truth's posterior CDF value, for
// one component of each scenario, less the uniform distribution. That of an
// exact posterior stays between Lower and Upper, at all of X at once, with
// probability Level.
type ECDF struct {
	X          []float64 `json:"x"`
	Difference []float64 `json:"difference"`
	Lower      []float64 `json:"lower"`
	Upper      []float64 `json:"upper"`
	Level      float64   `json:"level"`
}

// A JointTest judges one function of many components as if it were a quantity.
type JointTest struct {
	Name     string  `json:"name"`
	Rejected bool    `json:"rejected"`
	Width    float64 `json:"width"`
	Shift    float64 `json:"shift"`
	// ECDF is thinned. It is kept for TARP, and for the row's function that is furthest off.
	ECDF *ECDF `json:"ecdf,omitempty"`
}

// TARP names the [JointTest] of the distance from a random point.
const TARP = scoring.TARP

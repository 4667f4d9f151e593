package validate

import "github.com/iftcheck/iftcheck/models"

// A Summary is all that the reports show. It is a function of a run's records,
// is stored as summary.json, and holds only finite numbers.
type Summary struct {
	Format int `json:"format"`
	// Rows are ordered by point of the sweep, noise level, estimator, then quantity, each in
	// the order of Study.
	Rows  []Row  `json:"rows"`
	Gates []Gate `json:"gates"`
	// Unfinished is set if the run stopped early.
	Unfinished *Progress `json:"unfinished,omitempty"`

	Study Description `json:"study"`
	// Fits has an entry for each noise level and estimator, in the order of Rows.
	Fits []FitStats `json:"fits"`
	// Pairs compares every two estimators at each noise level and quantity.
	Pairs []Pair `json:"pairs,omitempty"`
	// KHat has an entry for each estimator that has importance weights, if the
	// study has a ground truth.
	KHat []KHatSkill `json:"khat,omitempty"`
	// Scaling has an entry for each estimator, if a sweep changes the number of pixels.
	Scaling []Scaling `json:"scaling,omitempty"`
	// Checks set closed forms beside plain Monte Carlo.
	Checks []Check `json:"checks,omitempty"`
	// Failures lists the first hundred failed fits of each entry of Fits.
	Failures []Failure `json:"failures,omitempty"`
	// Worst holds up to two scenarios for each estimator, from different
	// settings, in which the truth lies furthest outside the error bars.
	Worst      []Case      `json:"worst,omitempty"`
	Benchmarks []Benchmark `json:"benchmarks,omitempty"`
	// Notes are sentences that the reader should see: how the model computes,
	// which estimators were left out, that the run is a shard.
	Notes []string `json:"notes,omitempty"`
}

// Progress counts the fits that are recorded, and all that a run asks for.
type Progress struct {
	Done  int `json:"done"`
	Total int `json:"total"`
}

// Passed reports whether every gate passed.
func (s *Summary) Passed() bool {
	for _, gate := range s.Gates {
		if !gate.Passed {
			return false
		}
	}
	return true
}

// A Gate is a condition that sets the exit status.
type Gate struct {
	Name   string `json:"name"`
	Passed bool   `json:"passed"`
	// Detail gives the evidence in a sentence.
	Detail string `json:"detail"`
}

// FitStats describes the fits of one estimator at one noise level.
type FitStats struct {
	Noise     float64 `json:"noise"`
	At        At      `json:"at,omitempty"`
	Estimator string  `json:"estimator"`
	Role      Role    `json:"role"`
	Scenarios int     `json:"scenarios"`
	Failed    int     `json:"failed"`
	// Statuses counts the fits by why they stopped.
	Statuses map[models.Status]int `json:"statuses"`
	// Seconds and Counts are medians over the fits.
	Seconds float64       `json:"seconds"`
	Counts  models.Counts `json:"counts"`
	// Warned counts the successful fits that came with a warning, and Warning is the first.
	Warned  int    `json:"warned,omitempty"`
	Warning string `json:"warning,omitempty"`
	// Untested lists what the fits could not be tested for, each with the reason.
	Untested []string `json:"untested,omitempty"`
	// Chains holds the worst value of each diagnostic over a sampler's
	// successful fits.
	Chains *models.ChainHealth `json:"chains,omitempty"`
	// KHat is the median Pareto k̂ of the fits that have one, and KHatFlagged
	// the share of them above the threshold of 0.7.
	KHat        *float64 `json:"khat,omitempty"`
	KHatFlagged float64  `json:"khat_flagged,omitempty"`
}

// A Pair compares two estimators on the scenarios that both fitted. Each
// difference is A's figure less B's, so a negative RMSE or CRPS favours A.
type Pair struct {
	Noise      float64  `json:"noise"`
	At         At       `json:"at,omitempty"`
	Quantity   string   `json:"quantity"`
	A          string   `json:"a"`
	B          string   `json:"b"`
	Scenarios  int      `json:"scenarios"`
	RMSE       Interval `json:"rmse"`
	CRPS       Interval `json:"crps"`
	Coverage68 Interval `json:"coverage68"`
}

// An Interval is an estimate with its 95% confidence interval.
type Interval struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// KHatSkill says how well the Pareto k̂, which needs no ground truth, picks out
// the fits that are far from it. A fit is far if, for some quantity, its mean is
// off by more than half a standard deviation or its standard deviation by more
// than a quarter. It is flagged if k̂ exceeds Threshold.
type KHatSkill struct {
	Estimator   string  `json:"estimator"`
	Threshold   float64 `json:"threshold"`
	Far         int     `json:"far"`
	FarFlagged  int     `json:"far_flagged"`
	Near        int     `json:"near"`
	NearFlagged int     `json:"near_flagged"`
}

// A Check sets an expectation in closed form beside the mean of samples.
type Check struct {
	Name string `json:"name"`
	// Noise is the level of the model that it belongs to, or 0 for an
	// expression of the calculus.
	Noise      float64 `json:"noise,omitempty"`
	At         At      `json:"at,omitempty"`
	Closed     float64 `json:"closed"`
	MonteCarlo float64 `json:"monte_carlo"`
	SE         float64 `json:"se"`
	// Z is the difference in standard errors.
	Z       float64 `json:"z"`
	Samples int     `json:"samples"`
	Passed  bool    `json:"passed"`
	// Problem says why the two could not be compared, if so.
	Problem string `json:"problem,omitempty"`
}

// A Failure is a fit that did not converge, or gave no answer.
type Failure struct {
	Noise     float64 `json:"noise"`
	At        At      `json:"at,omitempty"`
	Estimator string  `json:"estimator"`
	// Scenario counts from 1.
	Scenario int           `json:"scenario"`
	Status   models.Status `json:"status"`
	// Cause may run over several lines.
	Cause string `json:"cause"`
	// Replay is the command that reruns the fit, if the run has a folder.
	Replay string `json:"replay,omitempty"`
}

// A Case is one fit in enough detail to draw it. Long vectors are thinned evenly.
type Case struct {
	Noise     float64 `json:"noise"`
	At        At      `json:"at,omitempty"`
	Estimator string  `json:"estimator"`
	Scenario  int     `json:"scenario"`
	// Z is the root mean square z-score of Quantity, the worst of this fit.
	Z        float64 `json:"z"`
	Quantity string  `json:"quantity"`
	// Data holds the data that are not missing, and DataIndex where each lies,
	// counted from 0.
	Data      []float64 `json:"data"`
	DataIndex []int     `json:"data_index"`
	// DataInRows says that the data do not lie on the pixels.
	DataInRows bool       `json:"data_in_rows,omitempty"`
	Estimates  []Estimate `json:"estimates"`
	Replay     string     `json:"replay,omitempty"`
}

// An Estimate sets the posterior of a quantity beside its truth.
type Estimate struct {
	Quantity string `json:"quantity"`
	Scalar   bool   `json:"scalar,omitempty"`
	Derived  bool   `json:"derived,omitempty"`
	// Shape is the rows and columns of the whole quantity, if it is a 2-D field.
	Shape []int `json:"shape,omitempty"`
	// Extent is then the left, right, bottom and top edge of the map. Of a 3-D field,
	// whose Shape starts with its layers, the middle layer is shown.
	Extent []float64 `json:"extent,omitempty"`
	// Index lists the components shown, counted from 0.
	Index []int     `json:"index"`
	Truth []float64 `json:"truth"`
	Mean  []float64 `json:"mean"`
	SD    []float64 `json:"sd"`
}

// A Benchmark is the median time of a Go benchmark that was stored with a run.
type Benchmark struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	Samples int     `json:"samples"`
}

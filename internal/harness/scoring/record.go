// Package scoring sets a posterior beside the truth, and reduces the two to a
// record whose size does not grow with the number of pixels.
package scoring

import (
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/models"
)

// A Record is one scenario under one estimator: a line of records.jsonl. All
// its numbers are finite.
type Record struct {
	store.Key
	Status models.Status `json:"status"`
	Detail string        `json:"detail,omitempty"`
	// Warning says why even a converged fit may mislead.
	Warning string `json:"warning,omitempty"`
	// Seconds is the time of the fit alone.
	Seconds  float64             `json:"seconds"`
	Energy   *float64            `json:"energy,omitempty"`
	Residual float64             `json:"residual,omitempty"`
	Counts   models.Counts       `json:"counts,omitzero"`
	Chains   *models.ChainHealth `json:"chains,omitempty"`
	KHat     *float64            `json:"khat,omitempty"`
	// Scores are those of the last iterate if the fit did not converge.
	Scores []Score `json:"scores,omitempty"`
}

// Reproduces reports whether r has the outcome of a stored record.
func (r *Record) Reproduces(stored *Record) bool {
	return r.Status == stored.Status && reflect.DeepEqual(r.Scores, stored.Scores)
}

// Resembles reports whether r has the quantities of another record, with the same means
// and sds but for rounding.
func (r *Record) Resembles(other *Record) bool {
	const rounding = 1e-3 // of an sd
	return slices.EqualFunc(r.Scores, other.Scores, func(a, b Score) bool {
		near := func(x, y float64) bool { return math.Abs(x-y) <= rounding*b.SD }
		return a.Quantity == b.Quantity && (a.Quantity == LogLikelihood || near(a.Error, b.Error) && near(a.SD, b.SD))
	})
}

// Bins is the length of a Score's Histogram.
const Bins = 10

// A Score is what one fit said of one quantity. A PIT value is the posterior's
// CDF at the truth.
type Score struct {
	Quantity string `json:"quantity"`

	// These are averages over the components. Error is the mean less the truth.
	Error        float64 `json:"error"`
	SquaredError float64 `json:"squared_error"`
	SD           float64 `json:"sd"`
	CRPS         float64 `json:"crps"`
	Covered68    float64 `json:"covered68"`
	Covered95    float64 `json:"covered95"`
	// MeanPIT and Histogram are set for more than one component. Histogram
	// counts |2·PIT − 1|, the least level whose central interval holds the truth.
	MeanPIT   float64 `json:"mean_pit,omitempty"`
	Histogram []int   `json:"histogram,omitempty"`

	// These belong to one component, which the scenario picks at random, so that
	// they are independent from one scenario to the next.
	PIT         float64 `json:"pit"`
	Z           float64 `json:"z"`
	Contraction float64 `json:"contraction"`

	// Means and SDs are those of evenly spaced components, the same for every estimator.
	Means []float64 `json:"means,omitempty"`
	SDs   []float64 `json:"sds,omitempty"`
	// Ranks has a letter for the PIT value of each of several components, or of evenly spaced
	// ones. Missed then lists those of all whose truth lies furthest out.
	Ranks  string `json:"ranks,omitempty"`
	Missed []int  `json:"missed,omitempty"`
	// PITs stand in place of Ranks in the records of earlier releases.
	PITs []float64 `json:"pits,omitempty"`

	Tails calibration.Tails `json:"tails,omitzero"`
	// Digests are of the whole answer, and go with its first score.
	Digests Digests `json:"digests,omitzero"`

	// Draws counts the picked component's draws, and Effective what they are worth.
	Draws     int `json:"draws,omitempty"`
	Effective int `json:"effective,omitempty"`
	// Dependence holds, for functions f of the data, the means over components of
	// f·u and of f², where u is the PIT value scaled to mean 0 and variance 1.
	Dependence map[string][2]float64 `json:"dependence,omitempty"`
	// Joint holds the PIT value and the z-score of functions of many components.
	Joint map[string][2]float64 `json:"joint,omitempty"`

	// Constant says that the posterior is a point, and that the truth lies on it.
	Constant bool `json:"constant,omitempty"`
}

// Find returns the score of a quantity, or nil.
func (r *Record) Find(quantity string) *Score {
	for i := range r.Scores {
		if r.Scores[i].Quantity == quantity {
			return &r.Scores[i]
		}
	}
	return nil
}

// digits is the precision of stored figures, far finer than their Monte Carlo error.
const digits = 7

// Round shortens x to the precision of stored figures.
func Round(x float64) float64 {
	var buffer [32]byte
	rounded, err := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], x, 'e', digits-1, 64)), 64)
	if err != nil {
		return x
	}
	return rounded
}

// coarse shortens a figure of order 1 that only enters a test.
func coarse(x float64) float64 {
	if math.Abs(x) > 1e3 {
		return Round(x)
	}
	return math.Round(x*1e4) / 1e4
}

// RoundMean shortens a mean, but keeps it exact to a small part of sd.
func RoundMean(mean, sd float64) float64 {
	if math.Abs(mean) <= 100*sd {
		return Round(mean)
	}
	return mean
}

// Spread returns at most limit indices that are spread evenly over 0…n−1.
func Spread(n, limit int) []int {
	indices := make([]int, min(n, limit))
	for k := range indices {
		indices[k] = (2*k + 1) * n / (2 * len(indices))
	}
	return indices
}

package chains

import (
	"math"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A Motion says whether the draws of a component can be diagnosed at all.
type Motion int

// The kinds of motion.
const (
	// Moving draws vary within each half of each chain.
	Moving Motion = iota
	// Stuck draws vary, but not within some half of a chain.
	Stuck
	// Constant draws are all equal.
	Constant
	// NotFinite draws include a NaN or an infinity.
	NotFinite
)

// Diagnostics describe the draws of one component. Unless they are [Moving],
// every number is undefined and given as 0.
type Diagnostics struct {
	Motion Motion
	// RHat is the larger of the rank-normalised split R̂ of the draws and that
	// of their distances from the median.
	RHat float64
	// BulkESS is the effective sample size of the rank-normalised draws.
	BulkESS float64
	// TailESS is the smaller of those of the 5% and the 95% quantile.
	TailESS float64
	// MeanESS is that of the draws as they are.
	MeanESS float64
	// MCSE is the Monte Carlo standard error of their mean.
	MCSE float64
}

// Diagnose returns the diagnostics of draws, which holds the given number of
// equally long chains, one after another. It panics on chains of under 8 draws.
func Diagnose(draws []float64, chains int) Diagnostics {
	if len(draws)%chains != 0 || len(draws)/chains < minDraws {
		panic("chains: the chains are unequal or too short")
	}
	a := analysers.Get().(*analyser)
	defer analysers.Put(a)
	return a.diagnose(draws, chains)
}

// analysers keeps workspaces, whose table of normal scores costs more than a diagnosis.
var analysers = sync.Pool{New: func() any { return new(analyser) }}

// tailShare is the probability beyond each of the quantiles of the tail ESS.
const tailShare = 0.05

// An analyser is the workspace of the diagnostics.
type analyser struct {
	even   []float64
	ranker ranker
	series series
	tail   indicator
}

func (a *analyser) diagnose(draws []float64, chains int) Diagnostics {
	// A finite sum clears all draws at once. One that is not may only have overflowed.
	if !float.Finite(dense.Sum(draws)) && slices.ContainsFunc(draws, func(x float64) bool { return !float.Finite(x) }) {
		return Diagnostics{Motion: NotFinite}
	}
	x, n := a.split(draws, chains)
	if m := motion(x, n); m != Moving {
		return Diagnostics{Motion: m}
	}
	r, s := &a.ranker, &a.series
	r.sort(x)
	s.resize(len(x), n)

	var d Diagnostics
	r.scores(s.values)
	bulk := s.centre()
	d.BulkESS = bulk.ess(s.autocovariance)

	r.foldedScores(s.values)
	d.RHat = max(bulk.rHat(), s.centre().rHat())

	// Scaling keeps the squares of very large or small draws in range.
	scale := r.halfRange()
	dense.Scale(s.values, 1/scale, x)
	raw := s.centre()
	d.MeanESS = raw.ess(s.autocovariance)
	d.MCSE = scale * math.Sqrt(raw.pooled()/d.MeanESS)

	low, high := r.tails(tailShare)
	d.TailESS = min(a.tail.ess(low, len(x), n), a.tail.ess(high, len(x), n))
	if !(d.RHat < math.Inf(1)) {
		return Diagnostics{Motion: Stuck}
	}
	return d
}

// split returns the halves of the chains, each of n draws, one after another.
// It leaves out the middle draw of a chain of odd length.
func (a *analyser) split(draws []float64, chains int) (halves []float64, n int) {
	length := len(draws) / chains
	n = length / 2
	if length%2 == 0 {
		return draws, n
	}
	a.even = a.even[:0]
	for chain := range slices.Chunk(draws, length) {
		a.even = append(append(a.even, chain[:n]...), chain[n+1:]...)
	}
	return a.even, n
}

func motion(x []float64, n int) Motion {
	if constant(x) {
		return Constant
	}
	for half := range slices.Chunk(x, n) {
		if constant(half) {
			return Stuck
		}
	}
	return Moving
}

func constant(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != x[0] })
}

// resized returns a slice of length n, reusing s if it can.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

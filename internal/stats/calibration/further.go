package calibration

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/aclements/go-moremath/stats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Further holds the evidence that uniform ranks cannot give. Any of it may be absent.
type Further struct {
	// Components counts the PIT values of single components of a vector, by index.
	Components map[int]*Counts
	Misses     Misses
	// Tails has an entry for each fit that has any.
	Tails   []ScenarioTails
	Repeats []Repeat
	// Dependence holds, by the name of a function of the data, what each scenario
	// gave for it.
	Dependence map[string]*Products
	// Joint holds the PIT values and z-scores of functions of many components.
	Joint map[string]*Sample
	// MeanOff and SDRatio set each fit beside the ground truth's.
	MeanOff, SDRatio []float64
	// Short counts the fits whose draws are too correlated to resolve a rank.
	Short int
}

// A Repeat is a scenario that got the very answer of an earlier one, which had other data.
type Repeat struct{ Scenario, Earlier int }

// Products sum up, over scenarios, the means of f·u and f² for a function f of the
// data and a centred PIT value u of variance 1.
type Products struct{ n, product, productSquared, square float64 }

// Add counts a scenario.
func (p *Products) Add(product, square float64) {
	p.n, p.product, p.productSquared, p.square = p.n+1, p.product+product, p.productSquared+product*product, p.square+square
}

const (
	// InSize starts the name of a function that is set beside the size of an error.
	InSize = "in size, "
	// Largest starts that of one that is taken at a single component, where the least
	// effect is twice as large.
	Largest = "the largest "
	// Average starts that of a joint function that is an average.
	Average = "average"
)

// The least effects: enough scenarios find a fault in any approximation, and in any
// finite set of draws.
const (
	// FarMean, in the ground truth's sd, and FarSD, as a factor either way, each
	// take the coverage of a 68% interval five points or more from its level.
	FarMean = 0.5
	FarSD   = 1.25
	// leastCorrelation leaves 1.5% of the errors' variance to be explained by the
	// data. harmlessCorrelation is that of a mean from 600 draws, and is the null
	// hypothesis.
	leastCorrelation    = 0.12
	harmlessCorrelation = 0.04
	// leastFactor and leastShift are for a function of many components, or for one
	// component among many.
	leastFactor = 1.25
	leastShift  = 0.3
	// fewest is the number of scenarios from which a mean of products is nearly normal.
	fewest = 30
	// mostJoint is the usual number of functions of a row, so that rows share one band.
	mostJoint = 8
)

// Short reports whether draws are worth so few that their ranks would be uniform
// at almost any width.
func Short(draws, effective int) bool { return effective < 10 && 4*effective < draws }

// judgeFurther lets the first test that rejects give the verdict, unless the ranks
// have named a fault. The tests share alpha.
func (a *Assessment) judgeFurther(s Sample, alpha float64) {
	const shares = 5
	alpha /= shares
	a.Joint = map[string]Assessment{}
	for name, sample := range s.Joint {
		joint := judgeRanks(*sample, alpha/float64(max(mostJoint, len(s.Joint))))
		if joint.Verdict.Rejected() && !joint.large() {
			joint.Verdict = Undecided
		}
		a.Joint[name] = joint
	}
	further := *a
	further.Verdict = Undecided
	components := func(s Sample, alpha float64) { further.testComponents(s, alpha, a.Verdict.Rejected()) }
	for _, test := range []struct {
		run    func(Sample, float64)
		shares float64
	}{
		{further.testRepeats, 0}, {further.testZ, 0.5}, {components, 1}, {further.testJoint, 1},
		{further.testDependence, 1}, {further.testTails, 1}, {further.testDistance, 0.5},
	} {
		if !further.Verdict.Rejected() {
			test.run(s, test.shares*alpha)
		}
	}
	switch {
	case !further.Verdict.Rejected():
	case !a.Verdict.Rejected() || a.Verdict == Misshapen:
		*a = further
	case further.Cause != "" && (!a.large() || len(s.Repeats) > 0):
		a.Also = further.Cause
	}
	if !a.Verdict.Rejected() && 2*s.Short > a.Scenarios {
		a.Verdict, a.Cause = Undecided, "undecided: the chains are too short, being worth under 10 independent draws"
	}
}

// reject gives a verdict that the ranks do not show, with its size and its cause.
func (a *Assessment) reject(verdict Verdict, departure float64, format string, args ...any) {
	a.Verdict, a.Departure, a.Cause = verdict, departure, string(verdict)+": "+fmt.Sprintf(format, args...)
}

func (a Assessment) large() bool { return a.Factor() >= leastFactor || math.Abs(a.Shift) >= leastShift }

// departure is, for small errors, the root of their divergence from N(0, 1).
func (a Assessment) departure() float64 { return math.Hypot(a.Shift/math.Sqrt2, math.Log(a.Width)) }

// testZ catches error bars that the ranks cannot see, as those of a frozen chain.
func (a *Assessment) testZ(s Sample, alpha float64) {
	far := 0
	for _, z := range s.Z {
		if math.Abs(z) > absurd {
			far++
		}
	}
	// Twice Chebyshev's bound allows for an sd that comes from few draws.
	if atLeast(far, len(s.Z), 2.0/(absurd*absurd)) <= alpha {
		a.nameFault(false, true)
	}
}

// testRepeats needs no level: an answer that depends on the data cannot come up twice.
func (a *Assessment) testRepeats(s Sample, _ float64) {
	const mostNamed = 3
	var pairs []string
	for _, repeat := range s.Repeats[:min(len(s.Repeats), mostNamed)] {
		pairs = append(pairs, fmt.Sprintf("scenario %d has that of %d", repeat.Scenario, repeat.Earlier))
	}
	if len(pairs) > 0 {
		share := float64(len(s.Repeats)) / float64(a.Scenarios)
		a.reject(MisusesData, math.Sqrt(share), "%d of %d answers repeat an earlier one, number for number: %s",
			len(s.Repeats), a.Scenarios, strings.Join(pairs, ", "))
	}
}

// testJoint names the average if that is off, since it is the easiest to picture,
// and else the function that is furthest off.
func (a *Assessment) testJoint(Sample, float64) {
	worst := 0.0
	for _, name := range slices.Sorted(maps.Keys(a.Joint)) {
		if joint := a.Joint[name]; joint.Verdict.Rejected() && joint.departure() > worst {
			worst = joint.departure()
			a.reject(WrongJoint, worst, "the %s is %s", name, joint.Brief())
			if strings.HasPrefix(name, Average) {
				return
			}
		}
	}
}

func (a *Assessment) testDependence(s Sample, alpha float64) {
	worst := leastCorrelation
	for _, name := range slices.Sorted(maps.Keys(s.Dependence)) {
		p := s.Dependence[name]
		mean, scale := p.product/p.n, math.Sqrt(p.square/p.n)
		se := math.Sqrt(max(p.productSquared/p.n-mean*mean, 0) / (p.n - 1))
		least := worst
		if strings.HasPrefix(name, Largest) {
			least = max(worst, 2*leastCorrelation)
		}
		if p.n < fewest || !(math.Abs(mean) >= least*scale && scale > 0) {
			continue
		}
		t := (math.Abs(mean) - harmlessCorrelation*scale) / se
		if 2*(distuv.StudentsT{Sigma: 1, Nu: p.n - 1}).CDF(-t) <= alpha/float64(len(s.Dependence)) {
			worst = math.Abs(mean) / scale
			subject, correlation := "its errors correlate", -mean/scale // an error is the estimate less the truth
			if with, inSize := strings.CutPrefix(name, InSize); inSize {
				subject, correlation, name = "the size of its errors, in sd, correlates", mean/scale, with
			}
			a.reject(MisusesData, worst/math.Sqrt2, "%s with %s by %.2f", subject, name, correlation)
		}
	}
}

// testDistance asks, by a sign test, whether most fits are far from the ground truth.
func (a *Assessment) testDistance(s Sample, alpha float64) {
	for _, test := range []struct {
		values []float64
		far    func(float64) bool
		size   func(float64) float64
		words  string
	}{
		{s.MeanOff, func(x float64) bool { return x > FarMean }, func(x float64) float64 { return x / math.Sqrt2 },
			"its mean is typically off by %s of that one's sd"},
		{s.SDRatio, func(x float64) bool { return x > FarSD || x < 1/FarSD }, func(x float64) float64 { return math.Abs(math.Log(max(x, minWidth))) },
			"its sd is typically %s times that one's"},
	} {
		far := slices.DeleteFunc(slices.Clone(test.values), func(x float64) bool { return !test.far(x) })
		if atLeast(len(far), len(test.values), 0.5) <= alpha/2 {
			typical := stats.Sample{Xs: far}.Quantile(0.5)
			a.reject(Far, test.size(typical), test.words, Figure(typical))
			return
		}
	}
}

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

// Counts sum up the PIT values of one component.
type Counts struct {
	n, below, in68, in95 int
	sum                  float64
}

// Add counts a PIT value.
func (c *Counts) Add(u float64) {
	c.n, c.sum = c.n+1, c.sum+u
	c.below += int(1 - math.Floor(min(u, 0.9)*2))
	c.in68 += int(Covered([]float64{u}, Level68))
	c.in95 += int(Covered([]float64{u}, Level95))
}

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
// have named a fault. Its five tests share alpha equally.
func (a *Assessment) judgeFurther(s Sample, alpha float64) {
	alpha /= 5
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
	for _, test := range []func(Sample, float64){further.testZ, further.testComponents, further.testJoint, further.testDependence, further.testDistance} {
		if !further.Verdict.Rejected() {
			test(s, alpha)
		}
	}
	switch {
	case !further.Verdict.Rejected():
	case !a.Verdict.Rejected() || a.Verdict == Misshapen:
		*a = further
	case further.Cause != "" && !a.large():
		a.Also = further.Cause
	}
	if !a.Verdict.Rejected() && 2*s.Short > a.Scenarios {
		a.Verdict, a.Cause = Undecided, "undecided: the chains are too short, being worth under 10 independent draws"
	}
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

func (a *Assessment) testComponents(s Sample, alpha float64) {
	least := alpha / float64(3*len(s.Components))
	for _, i := range slices.Sorted(maps.Keys(s.Components)) {
		c := s.Components[i]
		p := min(BinomialTest(c.below, c.n, 0.5), BinomialTest(c.in68, c.n, Level68), BinomialTest(c.in95, c.n, Level95))
		covered := float64(c.in68) / float64(c.n)
		shift, width, sized := pooledSize(c.sum/float64(c.n), covered)
		one := Assessment{Scenarios: c.n, Shift: shift, Width: width, Verdict: Misshapen}
		if p > least || sized && !one.large() && float64(c.in95) > 0.89*float64(c.n) {
			continue
		}
		least = p
		if sized {
			one.nameFault(false, false)
			a.Shift, a.Width = one.Shift, one.Width
		}
		a.Verdict, a.Cause = one.Verdict, fmt.Sprintf("%s in component %d, whose 68%% interval covers %.0f%%", one.Brief(), i, 100*covered)
	}
}

// testJoint names the average if that is off, since it is the easiest to picture,
// and else the function that is furthest off.
func (a *Assessment) testJoint(Sample, float64) {
	worst := 0.0
	for _, name := range slices.Sorted(maps.Keys(a.Joint)) {
		if joint := a.Joint[name]; joint.Verdict.Rejected() && joint.departure() > worst {
			a.Verdict, a.Cause = WrongJoint, fmt.Sprintf("%s: the %s is %s", WrongJoint, name, joint.Brief())
			worst = joint.departure()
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
			a.Verdict, a.Cause = MisusesData, fmt.Sprintf("%s: %s with %s by %.2f", MisusesData, subject, name, correlation)
		}
	}
}

// testDistance asks, by a sign test, whether most fits are far from the ground truth.
func (a *Assessment) testDistance(s Sample, alpha float64) {
	for _, test := range []struct {
		values []float64
		far    func(float64) bool
		words  string
	}{
		{s.MeanOff, func(x float64) bool { return x > FarMean }, "its mean is typically off by %s of that one's sd"},
		{s.SDRatio, func(x float64) bool { return x > FarSD || x < 1/FarSD }, "its sd is typically %s times that one's"},
	} {
		far := slices.DeleteFunc(slices.Clone(test.values), func(x float64) bool { return !test.far(x) })
		if atLeast(len(far), len(test.values), 0.5) <= alpha/2 {
			typical := stats.Sample{Xs: far}.Quantile(0.5)
			a.Verdict, a.Cause = Far, string(Far)+": "+fmt.Sprintf(test.words, Figure(typical))
			return
		}
	}
}

package fit

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// The posterior of the learnt settings is prior × e^(−G). It is sampled by
// importance, from Student-t proposals that adapt in a few rounds.
const (
	proposalRounds = 3
	proposalPoints = 40
	proposalNu     = 4
	// widestProposal is the sd of x along an axis on which G is flat.
	widestProposal = 1.5
	// Below an sd of nearlyGaussian the curvature describes the posterior, and
	// below sharp the settings hardly widen any error bar.
	nearlyGaussian = 0.25
	sharp          = 0.08
	// Beyond mostSampledWork for one fit, it must do unless G is flat.
	mostSampledWork = 1000
	// negligible is the rise in G beyond which a smoothness is ruled out.
	negligible = 6
	// roughOdds is the prior odds of ν = 0.5 against each other.
	roughOdds = 4
	// faintAmplitude is the x about which to look for a field that the search did not see.
	faintAmplitude = -1.5
)

// A node is one value of the settings, with its weight in their posterior.
type node struct {
	point
	weight float64
}

// spreadSettings gives the learnt settings intervals, and picks the nodes at
// which the estimator is to fit, if it is one that averages over them.
func (p *problem) spreadSettings(estimator string) error {
	s := p.search
	if kind := kindOf(p.study, estimator); s == nil || kind != catalog.GibbsPlus && kind != catalog.MCMC {
		return nil
	}
	defer s.apply(s.best)
	var cloud []node
	widest := 0.0
	for _, m := range s.minima {
		if slices.Equal(m.nu, s.best.nu) && m.energy >= s.best.energy {
			m = s.best
		}
		if m.energy < s.best.energy+negligible {
			g := gaussianAt(m)
			cloud, widest = append(cloud, s.sample(m, g)...), max(widest, g.widest())
		}
	}
	if !(totalWeight(cloud) > 0) {
		return s.ctx.Err()
	}
	count := nodeCount(p.work(p.data))
	if p.family == LogNormal && p.request.By == "" && p.work(p.data) <= mostSampledWork {
		s.allowForTheRidge(cloud, resample(cloud, count))
	}
	p.setIntervals(cloud)
	switch {
	case widest < sharp && slices.Equal(cloud[0].nu, cloud[len(cloud)-1].nu):
		p.notef("The error bars take the learnt settings at their best values, which so many data fix well; their intervals are under %s.", p.describeLimits())
	case count == 1:
		p.notef("The error bars take the learnt settings as exact, since averaging takes too long at this size; their intervals are under %s.", p.describeLimits())
	default:
		p.nodes = resample(cloud, count)
		p.notef("The error bars average over %s of the learnt settings, under %s.", display.Count(len(p.nodes), "value"), p.describeLimits())
	}
	return s.ctx.Err()
}

func totalWeight(cloud []node) (total float64) {
	for _, n := range cloud {
		total += n.weight
	}
	return total
}

// allowForTheRidge corrects the weights where a gain trades against the field. One
// Gaussian cannot lie along that curved ridge, so G overstates −ln evidence, the more so
// as the amplitude grows. The excess is taken from gibbs-plus at the nearest probe.
func (s *search) allowForTheRidge(cloud, probes []node) {
	var points []point
	for _, n := range probes {
		points = append(points, n.point)
	}
	single, own := s.evaluate(roughEnergy, slices.Clone(points)...), s.estimator
	s.estimator = estimators.NewGibbsPlus()
	along := s.evaluate(roughEnergy, points...)
	s.estimator = own
	for i, n := range cloud {
		nearest, excess := math.Inf(1), 0.0
		for k, probe := range points {
			if d := floats.Distance(n.x, probe.x, 2) + floats.Distance(n.nu, probe.nu, 1); d < nearest && float.Finite(single[k].energy-along[k].energy) {
				nearest, excess = d, single[k].energy-along[k].energy
			}
		}
		cloud[i].weight *= math.Exp(excess)
	}
}

// caution is the part of the prior that the search leaves out. Few data can hardly tell
// a faint field or a faint noise from none, or a rough field from a smooth one, and each
// mistake makes error bars too narrow. So below their first guesses, the priors of an
// amplitude and of a noise level are uniform.
func (s *search) caution(p point) float64 {
	odds := math.Pow(roughOdds, float64(floats.Count(func(nu float64) bool { return nu == 0.5 }, p.nu)))
	for k, q := range s.parameters {
		if q.kind == Amplitude || q.kind == Noise && q.floor > 0 {
			odds *= math.Exp(min(p.x[k], 0))
		}
	}
	return odds
}

// nodeCount returns how many fits are worth their time, given the work of one.
func nodeCount(work int) int {
	switch {
	case work <= 200:
		return 12
	case work <= mostSampledWork:
		return 6
	case work <= mostPolished:
		return 3
	}
	return 1
}

func (p *problem) describeLimits() string {
	var ranges []string
	for _, q := range p.learnt {
		text := fmt.Sprintf("%s from %.3g to %.3g", q.Name, q.low, q.high)
		if q.kind == Smoothness {
			text = q.Name + fmt.Sprintf(" of 0.5, 1.5 or 2.5 at odds of %d:1:1", roughOdds)
		} else if q.kind == Noise && q.floor > 0 {
			text += fmt.Sprintf(" (uniform below %.3g, and falling to 0 below %.3g)", q.start, q.floor)
		} else if q.floor > 0 {
			text += fmt.Sprintf(" (uniform below %.3g)", q.floor)
		} else if q.kind == Amplitude {
			text += fmt.Sprintf(" (uniform below %.3g)", q.start)
		}
		ranges = append(ranges, text)
	}
	return "log-uniform priors: " + display.List(ranges)
}

// A gaussian has a mean, and an sd along each of its orthogonal axes.
type gaussian struct {
	mean, sd []float64
	axes     [][]float64
}

func (g gaussian) widest() float64 { return slices.Max(append([]float64{0}, g.sd...)) }

// gaussianAt returns the Laplace approximation at a minimum.
func gaussianAt(m point) gaussian {
	g := gaussian{mean: m.x}
	if len(m.x) == 0 {
		return g
	}
	g.sd, g.axes = eigen(cmp.Or(m.curvature, mat.NewSymDense(len(m.x), nil)))
	for k, curvature := range g.sd {
		g.sd[k] = min(1/math.Sqrt(max(curvature, 0)), widestProposal)
	}
	return g
}

// draw returns point i of a Halton sequence, through a quantile along each axis.
func (g gaussian) draw(i int, quantile func(float64) float64) []float64 {
	x, base := slices.Clone(g.mean), 1
	for k, axis := range g.axes {
		for base++; !big.NewInt(int64(base)).ProbablyPrime(0); base++ {
		}
		u := 0.0
		for rest, unit := i+1, 1/float64(base); rest > 0; rest, unit = rest/base, unit/float64(base) {
			u += float64(rest%base) * unit
		}
		floats.AddScaled(x, g.sd[k]*quantile(u), axis)
	}
	return x
}

var proposalShape = distuv.StudentsT{Sigma: 1, Nu: proposalNu}

// density is that of the points that draw gives with the quantile of proposalShape.
func (g gaussian) density(x []float64) float64 {
	density := 1.0
	for k, axis := range g.axes {
		density *= proposalShape.Prob((floats.Dot(axis, x)-floats.Dot(axis, g.mean))/g.sd[k]) / g.sd[k]
	}
	return density
}

// sample returns weighted points about a minimum. The weights add up to its
// evidence, in units of e^(−G) at the best point.
func (s *search) sample(m point, g gaussian) (cloud []node) {
	inside := func(count, from int, quantile func(float64) float64) (points []point) {
		for i := range count {
			x := g.draw(from+i, quantile)
			if !slices.ContainsFunc(s.parameters, func(q Parameter) bool { low, high := q.limits(); return x[q.axis] < low || x[q.axis] > high }) {
				points = append(points, m.at(x))
			}
		}
		return points
	}
	if work := s.problem.work(s.data); g.widest() < nearlyGaussian || work > mostSampledWork && g.widest() < widestProposal || work > mostLinearPixels {
		const count = 400
		evidence := math.Exp(s.best.energy-m.energy) * floats.Prod(g.sd) * math.Pow(2*math.Pi, float64(len(g.sd))/2)
		for _, p := range inside(count, 0, distuv.UnitNormal.Quantile) {
			cloud = append(cloud, node{p, s.caution(p) * evidence / count})
		}
		return cloud
	}
	for k, q := range s.parameters {
		if q.kind == Amplitude && g.mean[k] < 2*faintAmplitude && g.widest() == widestProposal {
			g.mean = slices.Clone(g.mean)
			g.mean[k] = faintAmplitude
		}
	}
	var proposals []gaussian
	for round := range proposalRounds {
		if round == 1 && s.flat != nil {
			g = s.aboutFlat()
		}
		proposals = append(proposals, g)
		for _, p := range s.evaluate(roughEnergy, inside(proposalPoints, round*proposalPoints, proposalShape.Quantile)...) {
			p.fit = nil
			cloud = append(cloud, node{point: p})
		}
		// Each point counts as a draw from the mixture of all proposals so far.
		for k, n := range cloud {
			density := 0.0
			for _, proposal := range proposals {
				density += proposalPoints * proposal.density(n.x)
			}
			cloud[k].weight = s.caution(n.point) * math.Exp(s.best.energy-n.energy) / density
		}
		g = g.adapted(cloud)
	}
	return cloud
}

// aboutFlat returns a proposal for the plain on which the field is too faint to
// matter. Its size gives it weight, though no descent may end there.
func (s *search) aboutFlat() gaussian {
	g := gaussianAt(point{x: slices.Clone(s.flat.x)})
	for k, q := range s.parameters {
		low, high := q.limits()
		g.axes[k] = make([]float64, len(g.mean))
		switch g.axes[k][k] = 1; q.kind {
		case Amplitude:
			g.mean[k] = faintAmplitude
		case Length:
			g.mean[k] = (low + high) / 2
		case Noise:
			g.sd[k] = 1 / math.Sqrt(2*float64(s.data.Pixels))
		}
	}
	return g
}

// adapted returns the Gaussian with the moments of the points, blended with the
// present one, since a few weights may carry all.
func (g gaussian) adapted(cloud []node) gaussian {
	const kept = 0.25
	n, total := len(g.mean), 0.0
	next := gaussian{mean: make([]float64, n)}
	for _, c := range cloud {
		total += c.weight
		floats.AddScaled(next.mean, c.weight, c.x)
	}
	if !(total > 0) {
		return g
	}
	floats.Scale(1/total, next.mean)
	covariance := mat.NewSymDense(n, nil)
	for _, c := range cloud {
		covariance.SymRankOne(covariance, (1-kept)*c.weight/total, mat.NewVecDense(n, floats.SubTo(make([]float64, n), c.x, next.mean)))
	}
	for k, axis := range g.axes {
		covariance.SymRankOne(covariance, kept*g.sd[k]*g.sd[k], mat.NewVecDense(n, axis))
	}
	next.sd, next.axes = eigen(covariance)
	for k, variance := range next.sd {
		next.sd[k] = math.Sqrt(variance)
	}
	return next
}

// setIntervals gives each learnt setting its central 95% interval.
func (p *problem) setIntervals(cloud []node) {
	for k, q := range p.learnt {
		values, weights := make([]float64, len(cloud)), make([]float64, len(cloud))
		for i, n := range cloud {
			if weights[i] = n.weight; q.kind == Smoothness {
				values[i] = n.nu[q.axis]
			} else {
				values[i] = q.at(n.x[q.axis])
			}
		}
		stat.SortWeighted(values, weights)
		p.learnt[k].Interval = []float64{stat.Quantile(0.025, stat.Empirical, values, weights), stat.Quantile(0.975, stat.Empirical, values, weights)}
	}
}

// resample picks nodes evenly by weight along the smoothness and then the first
// setting, which is the amplitude if that is learnt.
func resample(cloud []node, count int) (nodes []node) {
	slices.SortStableFunc(cloud, func(a, b node) int { return cmp.Or(slices.Compare(a.nu, b.nu), slices.Compare(a.x, b.x)) })
	total, sum, picked := totalWeight(cloud), 0.0, 0
	for _, n := range cloud {
		sum += n.weight
		if upTo := int(float64(count)*sum/total + 0.5); upTo > picked {
			nodes, picked = append(nodes, node{n.point, float64(upTo-picked) / float64(count)}), upTo
		}
	}
	return nodes
}

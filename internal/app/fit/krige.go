package fit

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// Given a field f at the data's pixels and its settings, the data say no more about it. At another place
// it is N(kᵀK⁻¹f, sd²(1 − kᵀK⁻¹k)), where K and k hold the correlations among the pixels and with that place.
// One draw of this for each draw of the posterior is a draw of the prediction, whatever the likelihood.

const (
	// krigingDraws leave an error of 0.016 sd in a mean, and of about 1% in an sd.
	krigingDraws = 4000
	// mostKriged bounds the pixels of the data, whose K is factorised.
	mostKriged = 4000
	// Draws share a K if the logarithms of their lengths have at most this sd, or if they are
	// this small a share of all. The error in a variance is of second order in that sd.
	likeLengths, leastShare = 0.08, 1.0 / 16
	// krigingJitter makes K invertible where places repeat.
	krigingJitter = 1e-9
)

// mayKrige reports whether a prediction should be made from an answer's draws. Where the prior has a
// state-space form or the posterior is Gaussian, to fit again with further pixels is as quick, and exact.
func (p *problem) mayKrige(a *Answer) bool {
	s := compiled.StructureOf(p.model)
	if a.Route == "" || a.kind() == catalog.GibbsCG || s.Markov || s.Linear && a.kind() != catalog.MCMC || p.onRows() || p.data.Pixels > mostKriged || a.Route == estimators.PlacesRoute {
		return false
	}
	if slices.ContainsFunc(p.model.Layout(), func(q models.Quantity) bool { return q.Unreported }) {
		return false // the data also tell of the field beyond the frame
	}
	for _, spec := range p.fields() {
		// Other kernels extrapolate wildly from a draw that was made with slightly different settings.
		if needsEvenGrid(spec) || spec.Kernel.Kind != field.Matern && len(prior.Field{Spec: *spec}.ShapedBy()) > 0 {
			return false
		}
	}
	return true
}

// keepUnknowns stores the draws from which to predict. They have their own random numbers, so that
// a prediction leaves the fit as it is.
func (a *Answer) keepUnknowns(p *problem, posterior models.Posterior) {
	sampler, ok := posterior.(models.Sampler)
	if !ok || p.wanted == nil && p.between(a).Pixels == 0 || !p.mayKrige(a) {
		return
	}
	size := slices.DeleteFunc(slices.Clone(p.model.Layout()), func(q models.Quantity) bool { return q.Derived }).Size()
	sampler.Sample(rand.New(rand.NewPCG(uint64(a.study.Seed), 3)), krigingDraws, func(values []float64) {
		a.unknowns = append(a.unknowns, slices.Clone(values[:size]))
	})
}

// A kriging carries draws of the unknowns to further pixels.
type kriging struct {
	layout models.Layout
	pixels int
	draws  [][]float64
	fields map[string]*krigedField
}

type krigedField struct {
	spec   field.Spec
	groups []*drawGroup
	// scores holds the standard normal number of each draw of the prediction. All places share it, since
	// each is summarised alone.
	scores []float64
}

// A drawGroup is the draws that share a K = LLᵀ.
type drawGroup struct {
	members []int
	kernel  kernel.Kernel
	factor  *dense.Factor
	// whitened has L⁻¹f in the row of each member.
	whitened dense.Matrix
}

// newKriging returns nil if there are no draws.
func newKriging(p *problem, draws [][]float64) *kriging {
	if len(draws) == 0 {
		return nil
	}
	k := &kriging{layout: p.model.Layout(), pixels: p.data.Pixels, draws: draws, fields: map[string]*krigedField{}}
	rng := rand.New(rand.NewPCG(uint64(p.study.Seed), 4))
	all := make([]int, len(draws))
	for s := range all {
		all[s] = s
	}
	for _, name := range p.fieldNames() {
		f := &krigedField{spec: *p.fields()[name]}
		f.groups = k.group(all, prior.Field{Spec: f.spec}.ShapedBy())
		// Chains give few draws, each of which then serves equally often.
		count := krigingDraws / len(draws) * len(draws)
		for _, rank := range rng.Perm(count) {
			f.scores = append(f.scores, distuv.UnitNormal.Quantile((float64(rank)+0.5)/float64(count)))
		}
		k.fields[name] = f
	}
	return k
}

// logs returns the logarithm of a scalar in some draws.
func (k *kriging) logs(members []int, scalar string) (logs []float64) {
	_, offset, _ := k.layout.Find(scalar)
	for _, s := range members {
		logs = append(logs, math.Log(k.draws[s][offset]))
	}
	return logs
}

// group splits draws at the mean of the length in which they differ most, until they are alike.
func (k *kriging) group(members []int, lengths []string) []*drawGroup {
	whole := []*drawGroup{{members: members}}
	if len(lengths) == 0 || float64(len(members)) <= leastShare*float64(len(k.draws)) {
		return whole
	}
	spread := func(scalar string) float64 { return stat.PopStdDev(k.logs(members, scalar), nil) }
	widest := slices.MaxFunc(lengths, func(a, b string) int { return cmp.Compare(spread(a), spread(b)) })
	if !(spread(widest) > likeLengths) {
		return whole
	}
	logs := k.logs(members, widest)
	mean := stat.Mean(logs, nil)
	var low, high []int
	for i, s := range members {
		if logs[i] < mean {
			low = append(low, s)
		} else {
			high = append(high, s)
		}
	}
	return append(k.group(low, lengths), k.group(high, lengths)...)
}

// prepare factorises a group's K. The data's pixels come first in the domain.
func (k *kriging) prepare(g *drawGroup, name string, domain grid.Domain) (err error) {
	spec := k.fields[name].spec.With(func(scalar string) field.Param { return math.Exp(stat.Mean(k.logs(g.members, scalar), nil)) })
	g.kernel, err = kernel.New(*spec.Kernel)
	if err != nil {
		return err
	}
	n := k.pixels
	correlations := dense.NewMatrix(n, n)
	for i := range n {
		for j := range i + 1 {
			correlations.Row(i)[j] = g.kernel.At(domain.Lag(i, j))
		}
	}
	g.factor = dense.NewFactor(n)
	if !g.factor.Factorize(correlations.Data, slices.Repeat([]float64{krigingJitter}, n)) {
		return errors.New("the covariance is too ill-conditioned to compute with")
	}
	_, offset, _ := k.layout.Find(name)
	g.whitened = dense.NewMatrix(len(g.members), n)
	for row, s := range g.members {
		copy(g.whitened.Row(row), k.draws[s][offset:])
	}
	g.factor.WhitenRows(g.whitened, g.whitened)
	return nil
}

// carry returns, in the row of each draw of the prediction, a field at the pixels of the domain that follow the data's.
func (k *kriging) carry(name string, domain grid.Domain) (dense.Matrix, error) {
	f, n, places := k.fields[name], k.pixels, domain.Size()-k.pixels
	carried, weights, left := dense.NewMatrix(len(f.scores), places), dense.NewMatrix(places, n), make([]float64, places)
	_, sdOffset, sdVaries := k.layout.Find(field.Scalar(f.spec.SD))
	for _, g := range f.groups {
		if g.factor == nil {
			if err := k.prepare(g, name, domain); err != nil {
				return carried, err
			}
		}
		for i := range places {
			row := weights.Row(i)
			for j := range row {
				row[j] = g.kernel.At(domain.Lag(n+i, j))
			}
		}
		g.factor.WhitenRows(weights, weights)
		for i := range left {
			left[i] = math.Sqrt(max(0, 1-dense.Dot(weights.Row(i), weights.Row(i))))
		}
		means := dense.NewMatrix(len(g.members), places)
		dense.MulTrans(means, g.whitened, weights)
		for row, s := range g.members {
			sd := field.Number(f.spec.SD, field.DefaultSD)
			if sdVaries {
				sd = k.draws[s][sdOffset]
			}
			for use := s; use < len(f.scores); use += len(k.draws) {
				dense.AddScaled(carried.Row(use), means.Row(row), sd*f.scores[use], left)
			}
		}
	}
	return carried, nil
}

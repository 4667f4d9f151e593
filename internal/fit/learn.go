package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/iftcheck/iftcheck/internal/covariance"
	"github.com/iftcheck/iftcheck/internal/display"
	"github.com/iftcheck/iftcheck/internal/observed"
	"github.com/iftcheck/iftcheck/internal/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// learner is the estimator whose energy is G.
	learner = "gibbs"
	// fewestToLearn is the number of data below which G says next to nothing
	// about three settings.
	fewestToLearn = 5
	// energyTolerance, in nats, places a setting to a few hundredths of its own
	// standard error.
	energyTolerance = 1e-4
	// boundTolerance is the rise in G, in nats, below which a limit of the search
	// is as good as the optimum.
	boundTolerance = 0.01
	// fitsPerParameter caps each descent.
	fitsPerParameter = 100
)

// learnAll minimises G over the targets, and leaves the optimum in the study.
func (p *problem) learnAll(ctx context.Context) error {
	if len(p.learn) == 0 {
		return nil
	}
	model, err := p.build()
	if err != nil {
		return err
	}
	if ok, err := p.hasEnoughData(); !ok {
		return err
	}
	var grid covariance.Grid
	if m, ok := model.(*pixelwise.Model); ok {
		grid = m.Prior.Grid()
	}
	s := search{problem: p, ctx: ctx, data: p.learningSample(grid)}
	for _, t := range p.learn {
		q, err := p.parameter(t, grid)
		if err != nil {
			return err
		}
		s.parameters = append(s.parameters, q)
	}
	best, err := s.minimise()
	if err != nil {
		return err
	}
	for k := range s.parameters {
		s.parameters[k].Bound = s.boundOf(best, k)
	}
	for k, q := range s.parameters {
		q.Value = q.at(best.x[k])
		q.set(q.Value)
		p.learnt = append(p.learnt, q)
	}
	p.energy = best.energy
	return ctx.Err()
}

func (p *problem) hasEnoughData() (bool, error) {
	s := scalesOf(p.data, nil)
	noise := len(p.data.Sigma) == 0 && slices.ContainsFunc(p.learn, func(t target) bool { return t.kind == Noise })
	switch n := len(s.present); {
	case noise && n < fewestToLearn:
		return false, fmt.Errorf("%s: the noise level cannot be learnt from %s; give --noise", p.data.Source, display.Count(n, "value"))
	case noise && s.sd == 0:
		return false, fmt.Errorf("%s: all values are equal, so the noise level cannot be learnt; give --noise", p.data.Source)
	case n < fewestToLearn:
		p.notef("Nothing can be learnt from %s, so the prior is a guess from their size.", display.Count(n, "value"))
		return false, nil
	}
	return true, nil
}

// A search runs over x = ln(value/start), in which units do not matter.
type search struct {
	problem    *problem
	ctx        context.Context
	data       *observed.Data
	parameters []Parameter
	// failure is why the first fit failed, if one did.
	failure error
}

type point struct {
	x      []float64
	energy float64
}

func (q Parameter) limits() (low, high float64) {
	return math.Log(q.low / q.Value), math.Log(q.high / q.Value)
}

func (q Parameter) at(x float64) float64 { return min(max(q.Value*math.Exp(x), q.low), q.high) }

// energy returns G, or +∞ where the fit fails. Beyond the limits it rises as a
// parabola, which turns the simplex back.
func (s *search) energy(x []float64) float64 {
	penalty := 0.0
	for k, q := range s.parameters {
		low, high := q.limits()
		excess := max(low-x[k], x[k]-high, 0)
		penalty += excess * excess
		q.set(q.at(x[k]))
	}
	result, err := s.fit()
	if err == nil && !result.Status.OK() {
		err = fmt.Errorf("%s: %s", result.Status, result.Detail)
	}
	if err != nil {
		s.failure = cmp.Or(s.failure, err)
		return math.Inf(1)
	}
	return result.Energy + penalty
}

func (s *search) fit() (models.Result, error) {
	if err := s.ctx.Err(); err != nil {
		return models.Result{}, err
	}
	design := s.problem.design(s.data)
	model, err := s.problem.study.Build(design)
	if err != nil {
		return models.Result{}, err
	}
	fitter, err := s.problem.study.Prepare(learner, model, design)
	if err != nil {
		return models.Result{}, err
	}
	defer closeFitter(fitter)
	return fitter.Fit(s.ctx, s.data.Values, rand.New(rand.NewPCG(0, 0)))
}

// starts returns points that span the lengths, each with little and with much
// noise: G often has one minimum for "short and clean" and one for "long and noisy".
func (s *search) starts() (points []point) {
	for _, share := range []float64{0.15, 0.35, 0.55, 0.75} {
		for _, noise := range []float64{0, math.Log(3)} {
			x := make([]float64, len(s.parameters))
			for k, q := range s.parameters {
				switch low, high := q.limits(); q.kind {
				case Length:
					x[k] = low + share*(high-low)
				case Noise:
					x[k] = min(noise, high)
				}
			}
			if !slices.ContainsFunc(points, func(p point) bool { return slices.Equal(p.x, x) }) {
				points = append(points, point{x, s.energy(x)})
			}
		}
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.energy, b.energy) })
	return slices.DeleteFunc(points, func(p point) bool { return math.IsInf(p.energy, 1) })
}

var errNotLearnt = errors.New("no fit converged while the prior was being learnt")

// minimise descends from the best two starts.
func (s *search) minimise() (point, error) {
	starts := s.starts()
	if err := s.ctx.Err(); err != nil {
		return point{}, err
	}
	if len(starts) == 0 {
		return point{}, fmt.Errorf("%w (%v); fix it with --amplitude, --length and --noise, or give a --study", errNotLearnt, s.failure)
	}
	best, settled := starts[0], false
	for _, start := range starts[:min(2, len(starts))] {
		result, err := optimize.Minimize(optimize.Problem{Func: s.energy}, start.x, &optimize.Settings{
			InitValues:      &optimize.Location{F: start.energy},
			FuncEvaluations: fitsPerParameter * len(start.x),
			Converger:       &optimize.FunctionConverge{Absolute: energyTolerance, Iterations: 5 * len(start.x)},
		}, &optimize.NelderMead{SimplexSize: 0.5})
		if err == nil && result.F <= best.energy {
			best, settled = point{result.X, result.F}, result.Status != optimize.FunctionEvaluationLimit
		}
	}
	if !settled {
		s.problem.notef("The search for the prior stopped before it settled.")
	}
	return best, nil
}

// boundOf tells whether parameter k has run to a limit, or to where G is as flat
// as at that limit.
func (s *search) boundOf(best point, k int) int {
	low, high := s.parameters[k].limits()
	side, x := -1, slices.Clone(best.x)
	if x[k] = low; high-best.x[k] < best.x[k]-low {
		side, x[k] = 1, high
	}
	if s.energy(x) < best.energy+boundTolerance {
		return side
	}
	return 0
}

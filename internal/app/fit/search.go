package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const (
	// roughTolerance, in nats, is enough to rank the minima of G. fineTolerance
	// places a setting to a few hundredths of its own standard error.
	roughTolerance = 0.05
	fineTolerance  = 1e-4
	// A search has hit a limit if it ends within the share nearBound of it, or if
	// G there is less than boundTolerance nats above the optimum.
	nearBound      = 0.05
	boundTolerance = 0.01
	// clearEvidence is the fall in G, in nats, that makes another smoothness
	// replace the first: odds of about 7.
	clearEvidence = 2
	// fitsPerParameter caps each descent.
	fitsPerParameter = 100
)

// A search runs over x = ln(value/start), in which units do not matter.
type search struct {
	problem    *problem
	ctx        context.Context
	data       *gridding.Data
	parameters []Parameter
	// failure is why the first fit failed, if one did.
	failure error
}

type point struct {
	x      []float64
	energy float64
	// settled marks the end of a descent that met its tolerance.
	settled bool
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
	study, unread := ownOrBuiltIn(s.problem.study, catalog.Gibbs), func(models.Result) error { return nil }
	t, err := runTrial(s.ctx, study, catalog.Gibbs, model, design, s.data.Values, rand.New(rand.NewPCG(0, 0)), unread)
	return t.Result, err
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
				points = append(points, point{x: x, energy: s.energy(x)})
			}
		}
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.energy, b.energy) })
	return slices.DeleteFunc(points, func(p point) bool { return math.IsInf(p.energy, 1) })
}

// explore descends from the best two starts. It fails if no fit converges.
func (s *search) explore() (best point, ok bool) {
	starts := s.starts()
	if len(starts) == 0 {
		return point{}, false
	}
	best = s.descend(starts[0], roughTolerance)
	if len(starts) > 1 {
		if other := s.descend(starts[1], roughTolerance); other.energy < best.energy-roughTolerance {
			best = other
		}
	}
	return best, true
}

func (s *search) descend(start point, tolerance float64) point {
	if len(start.x) == 0 || math.IsInf(start.energy, 1) {
		start.settled = true
		return start
	}
	// A simplex that starts near the minimum must shrink before it gains anything.
	size, patience := 0.5, 3*len(start.x)+2
	if tolerance < roughTolerance {
		size, patience = 0.1, 2*patience
	}
	result, err := optimize.Minimize(optimize.Problem{Func: s.energy}, start.x, &optimize.Settings{
		InitValues:      &optimize.Location{F: start.energy},
		FuncEvaluations: fitsPerParameter * len(start.x),
		Converger:       &optimize.FunctionConverge{Absolute: tolerance, Iterations: patience},
	}, &optimize.NelderMead{SimplexSize: size})
	if err != nil || !(result.F <= start.energy) {
		return start
	}
	return point{result.X, result.F, result.Status != optimize.FunctionEvaluationLimit}
}

// chooseNu descends again at each other smoothness, and keeps the one at hand
// unless the data clearly prefer another.
func (s *search) chooseNu(kernel *field.Kernel, best point) point {
	own := cmp.Or(kernel.Nu, defaultNu)
	chosen, start, limit := own, best.x, best.energy-clearEvidence
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		if nu == own {
			continue
		}
		kernel.Nu = nu
		if other := s.descend(point{x: start, energy: s.energy(start)}, roughTolerance); other.energy < limit {
			chosen, best, limit = nu, other, other.energy
		}
	}
	kernel.Nu = chosen
	return best
}

// boundOf tells whether parameter k has run to a limit, or to where G is as flat
// as at that limit.
func (s *search) boundOf(best point, k int) int {
	low, high := s.parameters[k].limits()
	side, x := -1, slices.Clone(best.x)
	if x[k] = low; high-best.x[k] < best.x[k]-low {
		side, x[k] = 1, high
	}
	if math.Abs(x[k]-best.x[k]) < nearBound || s.energy(x) < best.energy+boundTolerance {
		return side
	}
	return 0
}

package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/additive"
	"github.com/iftcheck/iftcheck/internal/numeric/vecchia"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// proportional is d = exp(level + field + noise). It stands in for the log-normal family at many places,
// since it is Gaussian in ln d.
const proportional Family = "proportional"

// familiesAtManyPlaces returns those that the route for many places takes, if the data are such and
// the request leaves the family open.
func familiesAtManyPlaces(d *gridding.Data, s scales, r Request) []Family {
	// Larger counts are nearly Gaussian, and over a narrower range the logarithm is a straight line.
	const fewCounts, narrowest = 10, 0.05
	isOpen := r.By == "" && r.Fixed.Gain == nil && r.Fixed.Amplitude == nil && !slices.Contains(r.Learn, learnNothing) && r.allowsPlacesRoute()
	areMany := len(s.present) > compiled.MostDenseData || d.IsHealpix() && d.Pixels > compiled.MostDenseSky
	if !d.Scattered() && !isLargeGlobe(d) || !areMany || d.Limits != nil || !isOpen {
		return nil
	}
	if r.mayChooseCounts(d) && s.mayBeCounts() && s.mean < fewCounts {
		return nil
	}
	if len(d.Sigma) == 0 && r.Fixed.Noise == nil && slices.Min(s.present) > 0 && s.sd > narrowest*s.mean {
		return []Family{Linear, proportional}
	}
	return []Family{Linear}
}

func (r Request) allowsPlacesRoute() bool {
	return r.Estimator == "" || r.Estimator == estimators.GibbsPlusName
}

// scales returns those of the data as a family's field sees them.
func (f Family) scales(d *gridding.Data, noise *float64) scales {
	if f != proportional {
		return scalesOf(d, noise)
	}
	logs := *d
	logs.Values = make([]float64, len(d.Values))
	for i, v := range d.Values {
		logs.Values[i] = math.Log(v)
	}
	return scalesOf(&logs, noise)
}

// takesPlacesRoute reports a model of one field at many places, in a sum with Gaussian noise.
func takesPlacesRoute(model models.Model) bool {
	s := compiled.StructureOf(model)
	if !s.ManyPlaces {
		return false
	}
	_, err := s.Additive()
	return err == nil
}

// race weighs candidates at many places on a part of the data. Those that are still in doubt
// are weighed again on ever larger parts.
func race(ctx context.Context, candidates []*candidate) error {
	const first, growth, most, patches = 2500, 4, 50_000, 8
	p := candidates[0].problem
	p.progressf("learning the prior")
	pixels := observedPixels(p.data)
	points := comparablePoints(p.data, pixels)
	runners := make([]*runner, len(candidates))
	for k, c := range candidates {
		runners[k] = &runner{candidate: c, priorOdds: c.logOdds}
	}
	for size, left := first, runners; len(left) > 1 && size <= most; size *= growth {
		part := vecchia.Part(points, vecchia.Point{1, 1, 1, 1}, size, patches)
		for k, i := range part {
			part[k] = pixels[i]
		}
		if 2*size > len(pixels) || len(part) <= compiled.MostDenseData {
			part, size = pixels, most
		}
		before := mostProbable(candidates).logOdds
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for _, r := range left {
			r.problem.part = r.problem.data
			if len(part) > compiled.MostDenseData { // or else its empty pixels make the places many
				r.problem.part = r.problem.data.Select(part, nil)
			}
		}
		for _, r := range left {
			group.Go(func() error { return r.weigh(ctx) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
		// Those that have dropped out stay as far behind the best as they were.
		best := slices.MaxFunc(left, func(a, b *runner) int { return cmp.Compare(a.logOdds, b.logOdds) }).logOdds
		for _, r := range runners {
			if !slices.Contains(left, r) {
				r.logOdds += best - before
			}
		}
		left = inDoubt(left, best)
	}
	return nil
}

// A runner is a candidate with what an earlier part of the data said of its settings.
type runner struct {
	*candidate
	priorOdds float64
	mode      []float64
}

func (r *runner) weigh(ctx context.Context) error {
	model, _, err := r.build(r.study())
	if err != nil {
		return err
	}
	m, err := compiled.StructureOf(model).Additive()
	if err != nil {
		return err
	}
	if r.mode == nil {
		r.mode = make([]float64, len(m.Settings))
	}
	mode := additive.NewProblem(m, r.problem.part.Values).FindModeAtPlaces(ctx, r.mode)
	r.mode, r.logOdds = mode.Z, r.priorOdds+mode.LogEvidence
	if math.IsInf(r.logOdds, -1) {
		r.failure = errors.New("its evidence is not a finite number")
	}
	return ctx.Err()
}

// inDoubt returns the runners that are not far behind the best. Of those that differ only in their
// lengths it keeps the first, since one with further lengths never falls far behind.
func inDoubt(runners []*runner, best float64) []*runner {
	const margin = 6
	return slices.DeleteFunc(slices.Clone(runners), func(r *runner) bool {
		return !(r.logOdds > best-margin) || slices.ContainsFunc(runners, func(other *runner) bool {
			isLike := other.describe() == r.describe() && other.problem.scatter.understated == r.problem.scatter.understated
			return isLike && other.logOdds > r.logOdds
		})
	})
}

// mostDensePlaces bounds the scattered places of a model that needs a dense covariance, which then takes
// 4 GB and many minutes.
const mostDensePlaces = 10_000

// refuseManyPlaces refuses more, unless the request names an estimator or the study asks for that form.
func (p *problem) refuseManyPlaces(model models.Model) error {
	d := p.data
	if !d.Scattered() || d.IsHealpix() || d.Pixels <= mostDensePlaces || p.onRows() || !p.request.allowsPlacesRoute() || takesPlacesRoute(model) {
		return nil
	}
	for _, spec := range p.fields() {
		if spec.Form == field.Dense {
			return nil
		}
	}
	what := "this model"
	switch {
	case d.Limits != nil:
		what = "a model with limits"
	case p.family == Poisson || p.request.mayChooseCounts(d) && scalesOf(d, nil).mayBeCounts():
		what = "a model of counts"
	case p.family == LogNormal:
		what = "the log-normal model"
	}
	return fmt.Errorf("%s: %d scattered places are too many for %s, which takes up to %d. More need over %d data, and one Matérn field in a sum with "+
		"Gaussian noise, as --model linear has; or choose fewer rows with --where", d.Source, d.Pixels, what, mostDensePlaces, compiled.MostDenseData)
}

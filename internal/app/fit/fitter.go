package fit

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// The largest grids on which a default estimator works with dense matrices.
const (
	mostPixelsForPlus  = 1200
	mostPixelsForGibbs = 2500
)

// chooseEstimator returns the one that was asked for, or else the default if that
// takes the model and is not slow on it.
func (p *problem) chooseEstimator(model models.Model) (string, error) {
	if p.request.Estimator != "" {
		return p.request.Estimator, nil
	}
	design, pixels := p.design(p.data), ability.Describe(model).Grid.Pixels
	can := func(kind string) bool { return kindOf(p.study, kind) == kind && applies(p.study, kind, model, design) }
	usual, most := catalog.Gibbs, mostPixelsForGibbs
	if p.family != "" {
		usual, most = catalog.GibbsPlus, mostPixelsForPlus
	}
	isSlow := p.isDense(p.data) && pixels > most
	switch {
	case isSlow && (p.data.Shape != nil || p.onRows()) && can(catalog.GibbsCG):
		p.notef("Chose gibbs-cg, since %s would be slow on %d pixels; --estimator overrides that.", usual, pixels)
		return catalog.GibbsCG, nil
	case usual == catalog.GibbsPlus && (isSlow && pixels > mostPixelsForGibbs || pixels > manyPixels):
		p.notef("Chose gibbs, since gibbs-plus would be slow on %d pixels; --estimator overrides that.", pixels)
		return catalog.Gibbs, nil
	case pixels > manyPixels && !isSlow || kindOf(p.study, usual) != usual || can(usual):
		return usual, nil
	case can(catalog.GibbsCG):
		p.notef("Chose gibbs-cg, since %s does not apply to this model.", usual)
		return catalog.GibbsCG, nil
	}
	return usual, nil // whose refusal says why, and what does apply
}

// isDense reports whether an exact fit takes cubic time.
func (p *problem) isDense(d *gridding.Data) bool {
	for _, spec := range p.fields() {
		if needsEvenGrid(spec) || spec.Kernel.Kind != field.Matern || spec.Form == field.Dense {
			return true
		}
	}
	return len(p.fields()) > 1 || len(p.fields()) == 1 && (d.Shape != nil || d.Scattered() || p.onRows())
}

// work returns the length of a line whose fit takes about as long as that of the data.
func (p *problem) work(d *gridding.Data) int {
	const even = 130 // pixels, where dense and linear solvers cost the same
	if n := float64(d.Pixels); p.isDense(d) && n > even {
		return int(min(n*n*n/(even*even), math.MaxInt32))
	}
	return d.Pixels
}

// fitter returns one for the data, at the learnt settings or at each of their nodes.
func (p *problem) fitter(name string, data *gridding.Data) (models.Fitter, error) {
	prepare := func() (models.Fitter, error) {
		design := p.design(data)
		model, err := p.study.Build(design)
		if err != nil {
			return nil, err
		}
		return p.study.Prepare(name, model, design)
	}
	if p.nodes == nil {
		if p.model != nil && data == p.data {
			return p.study.Prepare(name, p.model, p.design(data))
		}
		return prepare()
	}
	defer p.search.apply(p.search.best)
	all := new(averagingFitter)
	for _, n := range p.nodes {
		p.search.apply(n.point)
		fitter, err := prepare()
		if err != nil {
			all.Close()
			return nil, err
		}
		all.fitters, all.weights = append(all.fitters, fitter), append(all.weights, n.weight)
	}
	return all, nil
}

// solve fits the data with the named estimator.
func (p *problem) solve(ctx context.Context, name string, data *gridding.Data, rng *rand.Rand, read func(models.Result) error) (trial.Trial, error) {
	p.progressf("fitting by %s", name)
	fitter, err := p.fitter(name, data)
	if err != nil {
		return trial.Trial{}, err
	}
	defer trial.Close(fitter)
	if p.request.Progress != nil {
		var steps atomic.Int64
		ctx = trace.With(ctx, func(s trace.Step) { p.progressf("fitting by %s: step %d (%s)", name, steps.Add(1), s.Stage) })
	}
	return trial.Run(ctx, fitter, data.Values, rng, read), ctx.Err()
}

// checkEstimator reports a name that neither the study nor the catalog has.
func checkEstimator(study *validate.Study, name string) error {
	known := slices.AppendSeq(catalog.Names(), maps.Keys(study.Methods))
	if slices.Contains(known, name) {
		return nil
	}
	slices.Sort(known)
	return spelling.Unknown("estimator", name, slices.Compact(known))
}

// kindOf returns the kind of the estimator that a study knows by a name.
func kindOf(study *validate.Study, name string) string {
	if method, ok := study.Methods[name]; ok {
		return catalog.KindOf(method.Estimator)
	}
	return name
}

// ownOrBuiltIn returns a study in which the name of a kind stands for that kind:
// the study itself, unless it has given the name to something else.
func ownOrBuiltIn(study *validate.Study, kind string) *validate.Study {
	if kindOf(study, kind) != kind {
		study = new(*study)
		study.Methods = nil
	}
	return study
}

// runTrial fits the data once with the named estimator.
func runTrial(ctx context.Context, study *validate.Study, name string, model models.Model, design models.Design, data []float64,
	rng *rand.Rand, read func(models.Result) error) (trial.Trial, error) {
	fitter, err := study.Prepare(name, model, design)
	if err != nil {
		return trial.Trial{}, err
	}
	defer trial.Close(fitter)
	return trial.Run(ctx, fitter, data, rng, read), ctx.Err()
}

// applies reports whether the named estimator takes the model.
func applies(study *validate.Study, name string, model models.Model, design models.Design) bool {
	fitter, err := study.Prepare(name, model, design)
	if err == nil {
		trial.Close(fitter)
	}
	return err == nil
}

package fit

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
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

// isSlow reports a grid of over so many pixels whose exact fit takes cubic time.
func (p *problem) isSlow(d *gridding.Data, model models.Model, most int) bool {
	return p.isDense(d) && (d.Shape != nil || d.IsHealpix() || p.onRows()) && ability.Describe(model).Grid.Pixels > most
}

// chooseRoute returns the route by which a study's estimator fits a model.
func chooseRoute(study *validate.Study, name string, model models.Model) (estimators.Choice, error) {
	estimator := study.Methods[name].Estimator
	if kind, ok := catalog.Find(name); ok && estimator == nil {
		estimator = kind.New()
	}
	return estimators.Choose(estimator, model)
}

// routeOf names that route. The name is empty if the estimator refuses the model, or is not built in.
func routeOf(study *validate.Study, name string, model models.Model) string {
	route, err := chooseRoute(study, name, model)
	if err != nil {
		return ""
	}
	return route.Name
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

// solve fits the data, of which the model is, with a study's estimator.
func (p *problem) solve(ctx context.Context, study *validate.Study, name string, model models.Model, data *gridding.Data,
	rng *rand.Rand, read func(models.Result) error) (trial.Trial, error) {
	p.progressf("fitting by %s", name)
	if p.request.Progress != nil {
		var steps atomic.Int64
		ctx = trace.With(ctx, func(s trace.Step) { p.progressf("fitting by %s: step %d (%s)", name, steps.Add(1), s.Stage) })
	}
	return runTrial(ctx, study, name, model, p.design(data), data.Values, rng, read)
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

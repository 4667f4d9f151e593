package fit

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/validate"
)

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

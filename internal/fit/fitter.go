package fit

import (
	"io"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/catalog"
	"github.com/iftcheck/iftcheck/internal/memory"
	"github.com/iftcheck/iftcheck/internal/spelling"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/validate"
)

// estimatorOf returns the study's estimator of a name, or else the built-in one.
func estimatorOf(study *validate.Study, name string) (models.Estimator, error) {
	if method, ok := study.Methods[name]; ok {
		return method.Estimator, nil
	}
	if entry, ok := catalog.Estimators[name]; ok {
		return entry.New(), nil
	}
	known := slices.AppendSeq(slices.Collect(maps.Keys(catalog.Estimators)), maps.Keys(study.Methods))
	slices.Sort(known)
	return nil, spelling.Unknown("estimator", name, slices.Compact(known))
}

// newFitter prepares an estimator, unless its workspace cannot fit in memory.
func newFitter(study *validate.Study, name string, model models.Model, design models.Design) (models.Fitter, error) {
	estimator, err := estimatorOf(study, name)
	if err != nil {
		return nil, err
	}
	if sizer, ok := estimator.(models.Sizer); ok {
		if err := memory.Require(float64(sizer.Memory(model)), "a fit by "+name, "use fewer pixels or a leaner estimator"); err != nil {
			return nil, err
		}
	}
	return study.Prepare(name, model, design)
}

func closeFitter(f models.Fitter) {
	if closer, ok := f.(io.Closer); ok {
		closer.Close() // the fit is over, so a failure here loses nothing
	}
}

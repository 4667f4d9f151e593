package fit

import (
	"io"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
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

func closeFitter(f models.Fitter) {
	if closer, ok := f.(io.Closer); ok {
		closer.Close() // the fit is over, so a failure here loses nothing
	}
}

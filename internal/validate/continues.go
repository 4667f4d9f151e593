package validate

import (
	"context"

	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// Continues reports whether a run of the study would go on from the records in a folder:
// whether they have its seed, model, design and settings of the estimators.
func Continues(ctx context.Context, study *Study, dir string) bool {
	plan, err := newPlan(ctx, study, Options{Workers: 1})
	if err != nil {
		return false
	}
	defer plan.close()
	folder, err := store.Open(dir)
	if err != nil {
		return false
	}
	defer folder.Close()
	return plan.manifest.succeed(folder) == nil
}

package catalog

import (
	"github.com/iftcheck/iftcheck/internal/external"
	"github.com/iftcheck/iftcheck/models"
)

func init() {
	Estimators["command"] = Estimator{New: func() models.Estimator { return external.Default() }}
}

package catalog

import (
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbsplain"
)

func init() {
	Estimators["gibbs-plain"] = Estimator{New: func() models.Estimator { return gibbsplain.Default() }, Role: Exhibit}
}

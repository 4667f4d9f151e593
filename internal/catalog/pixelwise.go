package catalog

import (
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
	"github.com/iftcheck/iftcheck/models/gibbsmix"
	"github.com/iftcheck/iftcheck/models/laplace"
	"github.com/iftcheck/iftcheck/models/mcmc"
	"github.com/iftcheck/iftcheck/models/scalargain"
)

func init() {
	Models["scalar-gain"] = func() models.Spec { return scalargain.Default() }
	Estimators["gibbs"] = Estimator{New: func() models.Estimator { return gibbs.Default() }}
	Estimators["map"] = Estimator{New: func() models.Estimator { return laplace.Default() }}
	Estimators["gibbs-mix"] = Estimator{New: func() models.Estimator { return gibbsmix.Default() }}
	Estimators["mcmc"] = Estimator{New: func() models.Estimator { return mcmc.Default() }, Role: GroundTruth}
}

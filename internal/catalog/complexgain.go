package catalog

import (
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/complexgain"
)

func init() {
	Models["complex-gain"] = func() models.Spec { return complexgain.Default() }
}

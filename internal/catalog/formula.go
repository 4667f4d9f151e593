package catalog

import (
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

func init() {
	Models["formula"] = func() models.Spec { return &formula.Spec{} }
}

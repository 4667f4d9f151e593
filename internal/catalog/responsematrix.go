package catalog

import (
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/responsematrix"
)

func init() {
	Models["response-matrix"] = func() models.Spec { return new(responsematrix.Spec) }
}

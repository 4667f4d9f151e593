package cli

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/external"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// commandName is the estimator that --command adds.
const commandName = "mine"

// addCommand puts a command beside the estimators that a study lists, in place of any
// of its name, and demands that it be calibrated.
func addCommand(study *validate.Study, command []string) {
	estimator := external.Default()
	estimator.Command = command
	if study.Methods == nil {
		study.Methods = map[string]validate.Method{}
	}
	study.Methods[commandName] = validate.Method{Estimator: estimator}
	if !slices.Contains(study.Estimators, commandName) {
		study.Estimators = append(study.Estimators, commandName)
	}
	study.Requirements = append(study.Requirements, validate.Requirement{Estimator: commandName, Calibrated: new(true)})
}

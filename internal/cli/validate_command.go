package cli

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/external"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// commandName is the estimator that --command adds.
const commandName = "mine"

// addCommand puts a command beside the estimators that a study lists, or else those that
// its gates name, and demands that it be calibrated. It replaces any of its name.
func addCommand(study *validate.Study, command []string) {
	estimator := external.Default()
	estimator.Command = command
	if study.Methods == nil {
		study.Methods = map[string]validate.Method{}
	}
	study.Methods[commandName] = validate.Method{Estimator: estimator}
	study.Requirements = append(study.Requirements, validate.Requirement{Estimator: commandName, Calibrated: new(true)})
	listsNone := len(study.Estimators) == 0
	for _, gate := range study.Requirements {
		needed := gate.Estimator == commandName || listsNone && gate.Estimator != ""
		if needed && !slices.Contains(study.Estimators, gate.Estimator) {
			study.Estimators = append(study.Estimators, gate.Estimator)
		}
	}
}

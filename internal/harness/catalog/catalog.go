// Package catalog names the model families and estimators that a study can use.
package catalog

import (
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/external"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/complexgain"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/gibbs"
	"github.com/iftcheck/iftcheck/models/gibbsmix"
	"github.com/iftcheck/iftcheck/models/gibbsplain"
	"github.com/iftcheck/iftcheck/models/laplace"
	"github.com/iftcheck/iftcheck/models/mcmc"
	"github.com/iftcheck/iftcheck/models/responsematrix"
	"github.com/iftcheck/iftcheck/models/scalargain"
)

// A Role says how the gates treat an estimator.
type Role int

// The roles of an estimator.
const (
	// Candidate must converge. Its miscalibration is a finding.
	Candidate Role = iota
	// GroundTruth must converge and be calibrated. The others are measured against it.
	GroundTruth
	// Exhibit is known to break down. Its failures are reported and fail no gate.
	Exhibit
)

// An Estimator is an entry of the catalog.
type Estimator struct {
	// New returns a pointer to the default settings, with toml and json tags.
	New  func() models.Estimator
	Role Role
}

// Models maps the kind of a model to a pointer to its default spec, with toml
// and json tags.
var Models = map[string]func() models.Spec{
	"scalar-gain":     func() models.Spec { return scalargain.Default() },
	"complex-gain":    func() models.Spec { return complexgain.Default() },
	"response-matrix": func() models.Spec { return new(responsematrix.Spec) },
	"formula":         func() models.Spec { return new(formula.Spec) },
}

// Estimators maps a name to its entry.
var Estimators = map[string]Estimator{
	"gibbs":       {New: func() models.Estimator { return gibbs.Default() }},
	"gibbs-mix":   {New: func() models.Estimator { return gibbsmix.Default() }},
	"gibbs-plain": {New: func() models.Estimator { return gibbsplain.Default() }, Role: Exhibit},
	"map":         {New: func() models.Estimator { return laplace.Default() }},
	"mcmc":        {New: func() models.Estimator { return mcmc.Default() }, Role: GroundTruth},
	Command:       {New: func() models.Estimator { return external.Default() }},
}

// Command is the kind of an estimator that a study gives as a command.
const Command = "command"

// Names returns the estimators that need no settings.
func Names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(Estimators)), func(kind string) bool { return kind == Command })
}

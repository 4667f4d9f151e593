// Package catalog names the model families and estimators that a study can use.
package catalog

import (
	"reflect"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/complexgain"
	"github.com/iftcheck/iftcheck/internal/families/responsematrix"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/harness/external"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A Role says how the gates treat an estimator.
type Role string

// The roles of an estimator.
const (
	// Candidate must converge. Its miscalibration is a finding.
	Candidate Role = "candidate"
	// GroundTruth must converge and be calibrated. The others are measured
	// against the first estimator in this role.
	GroundTruth Role = "ground-truth"
	// Exhibit is known to break down. Its failures are reported and fail no gate.
	Exhibit Role = "exhibit"
)

// An Estimator is an entry of the catalog.
type Estimator struct {
	Kind string
	// New returns a pointer to the default settings, with toml and json tags.
	New  func() models.Estimator
	Role Role
	// ByDefault puts it in a study that lists no estimators.
	ByDefault bool
}

// Models maps the kind of a model to a pointer to its default spec, with toml
// and json tags.
var Models = map[string]func() models.Spec{
	"scalar-gain":     func() models.Spec { return scalargain.Default() },
	"complex-gain":    func() models.Spec { return complexgain.Default() },
	"response-matrix": func() models.Spec { return new(responsematrix.Spec) },
	"formula":         func() models.Spec { return new(formula.Spec) },
	Command:           func() models.Spec { return external.DefaultSimulator() },
}

// The kinds of estimator that other code relies on.
const (
	Gibbs     = estimators.GibbsName
	GibbsPlus = estimators.GibbsPlusName
	MAP       = estimators.MAPName
	GibbsCG   = estimators.GibbsCGName
	MCMC      = estimators.MCMCName
	// Command is the kind of an estimator or a model that a study gives as a command.
	Command = "command"
)

// Estimators lists the kinds in the order of their colours in reports.
var Estimators = []Estimator{
	{Gibbs, func() models.Estimator { return estimators.NewGibbs() }, Candidate, true},
	{estimators.GibbsMixName, func() models.Estimator { return estimators.NewGibbsMix() }, Candidate, true},
	{GibbsPlus, func() models.Estimator { return estimators.NewGibbsPlus() }, Candidate, true},
	{MAP, func() models.Estimator { return estimators.NewMAP() }, Candidate, true},
	{MCMC, func() models.Estimator { return estimators.NewMCMC() }, GroundTruth, true},
	{estimators.GibbsPlainName, func() models.Estimator { return estimators.NewGibbsPlain() }, Exhibit, false},
	{GibbsCG, func() models.Estimator { return estimators.NewGibbsCG() }, Candidate, false},
	{Command, func() models.Estimator { return external.Default() }, Candidate, false},
}

// Find returns the entry of a kind.
func Find(kind string) (Estimator, bool) {
	for _, e := range Estimators {
		if e.Kind == kind {
			return e, true
		}
	}
	return Estimator{}, false
}

// KindOf returns the kind of an estimator's settings, or "" if it has none.
func KindOf(estimator models.Estimator) string {
	for _, e := range Estimators {
		if sameType(estimator, e.New()) {
			return e.Kind
		}
	}
	return ""
}

// FamilyOf returns the kind of a spec, or "" if it has none.
func FamilyOf(spec models.Spec) string {
	for kind, create := range Models {
		if sameType(spec, create()) {
			return kind
		}
	}
	return ""
}

func sameType[T any](value, pointer T) bool {
	got, want := reflect.TypeOf(value), reflect.TypeOf(pointer)
	return got == want || got == want.Elem()
}

// Names returns the estimators that need no settings.
func Names() (names []string) {
	for _, e := range Estimators {
		if e.Kind != Command {
			names = append(names, e.Kind)
		}
	}
	return names
}

// Package catalog names the model families and estimators that a study can use.
package catalog

import "github.com/iftcheck/iftcheck/models"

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
var Models = map[string]func() models.Spec{}

// Estimators maps a name to its entry.
var Estimators = map[string]Estimator{}

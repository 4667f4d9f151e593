package validate

import (
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// A Method is an estimator with its settings, and its part in a study.
type Method struct {
	Estimator models.Estimator
	// Role is Candidate if empty.
	Role Role
}

// A Role says how the gates treat an estimator.
type Role = catalog.Role

// The roles of an estimator.
const (
	Candidate   = catalog.Candidate
	GroundTruth = catalog.GroundTruth
	Exhibit     = catalog.Exhibit
)

// A binder is an estimator that needs more than the built model, as an external
// command does. Bind returns the estimator to prepare, and changes nothing.
type binder interface {
	Bind(dir, kind string, spec models.Spec, design models.Design) (models.Estimator, error)
}

// A holder is an estimator whose processes live on, from one noise level to the
// next, until it is released.
type holder interface {
	Hold() (release func())
}

// Prepare returns a fitter of the named estimator, with the study's settings,
// for a model that [Study.Build] made from the design. The name need not be
// among s.Estimators. It refuses a [models.Sizer] that cannot fit in memory.
func (s *Study) Prepare(name string, model models.Model, design models.Design) (models.Fitter, error) {
	estimator, err := s.estimator(name, design)
	if err != nil {
		return nil, err
	}
	if err := memory.Require(fitterBytes(estimator, model), "a fit by "+name, "use "+smallerModel); err != nil {
		return nil, err
	}
	fitter, err := estimator.Prepare(model)
	if err != nil {
		return nil, s.estimatorFault(name, err)
	}
	return fitter, nil
}

// estimator returns the named estimator, ready to be prepared on the design.
func (s *Study) estimator(name string, design models.Design) (models.Estimator, error) {
	method, err := s.method(name)
	if err != nil {
		return nil, err
	}
	unbound, ok := method.Estimator.(binder)
	if !ok {
		return method.Estimator, nil
	}
	bound, err := unbound.Bind(s.Dir, catalog.FamilyOf(s.Model), s.Model, design)
	if err != nil {
		return nil, s.estimatorFault(name, err)
	}
	return bound, nil
}

func (s *Study) estimatorFault(name string, err error) error {
	if located := s.blame("estimator."+name, err); located != err {
		return located
	}
	return fmt.Errorf("estimator %s: %w", name, err)
}

func (s *Study) method(name string) (Method, error) {
	method, ok := s.Methods[name]
	if !ok {
		method, ok = builtIn(name)
		if !ok || name == catalog.Command {
			known := slices.AppendSeq(catalog.Names(), maps.Keys(s.Methods))
			slices.Sort(known)
			return Method{}, spelling.Unknown("estimator", name, slices.Compact(known))
		}
	}
	if method.Estimator == nil {
		return Method{}, fmt.Errorf("the method %q has no estimator", name)
	}
	switch method.Role {
	case "":
		method.Role = Candidate
	case Candidate, GroundTruth, Exhibit:
	default:
		return Method{}, spelling.Unknown("role", string(method.Role), []string{string(Candidate), string(GroundTruth), string(Exhibit)})
	}
	return method, nil
}

// builtIn returns the catalog's estimator of a kind, with its default settings and role.
func builtIn(kind string) (Method, bool) {
	entry, ok := catalog.Find(kind)
	if !ok {
		return Method{}, false
	}
	return Method{Estimator: entry.New(), Role: entry.Role}, true
}

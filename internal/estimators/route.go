// Package estimators holds the settings of the built-in estimators, and the one table of
// routes by which each reaches a solver. An estimator takes the first of its routes that
// does not refuse the model's structure.
package estimators

import (
	"errors"
	"fmt"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models"
)

// A Route is one way to fit.
type Route struct {
	Estimator, Name string
	// Takes and Costs say for the manual which models it fits, and how its time grows.
	Takes, Costs string
	// Refuses says why the route does not apply, in the user's words.
	Refuses func(compiled.Structure, Settings) error
	// Cost and Prepare need a structure that is not refused.
	Cost    func(compiled.Structure, Settings) Cost
	Prepare func(compiled.Structure, Settings) (models.Fitter, error)
	// seconds is nil if the time follows from the operations.
	seconds func(compiled.Structure, Settings) float64
}

// A Cost is rough: good to a factor of about two in bytes, and of ten in operations.
type Cost struct {
	// Flops counts the floating-point operations of one fit, and Bytes what a fitter holds.
	Flops float64 `json:"flops"`
	Bytes int64   `json:"bytes"`
}

// Settings holds those of any built-in estimator. Each route reads its own.
type Settings struct {
	Estimator string
	Limits    newton.Limits
	Chains    chains.Settings
	// Over, Damping and Draws are those of gibbs-mix, gibbs-plain and gibbs-cg.
	Over    string
	Damping float64
	Draws   int
}

// A builtIn estimator checks its settings, and hands them to its routes.
type builtIn interface {
	settings() (Settings, error)
}

// A Choice is the route that an estimator takes for a model.
type Choice struct {
	*Route
	structure compiled.Structure
	settings  Settings
}

// Cost returns that of one fit.
func (c Choice) Cost() Cost { return c.Route.Cost(c.structure, c.settings) }

// ErrNoRoutes marks an estimator that is not built in.
var ErrNoRoutes = errors.New("the estimator has a solver of its own")

// Choose returns the route of a built-in estimator. If all refuse the model, the error
// is a [models.ErrUnsupported] that gives the reasons and names the estimators that apply.
func Choose(estimator models.Estimator, model models.Model) (Choice, error) {
	own, ok := estimator.(builtIn)
	if !ok {
		return Choice{}, ErrNoRoutes
	}
	settings, err := own.settings()
	if err != nil {
		return Choice{}, err
	}
	structure := compiled.StructureOf(model)
	choice, err := first(Routes, structure, settings)
	if _, inSettings := errors.AsType[*settingError](err); err == nil || inSettings {
		return choice, err
	}
	return choice, fmt.Errorf("%w: %v%s", models.ErrUnsupported, err, alternatives(structure))
}

// A settingError is a refusal that lies with a setting, not with the model.
type settingError struct{ error }

func (e *settingError) Unwrap() error { return e.error }

// errOtherKind is the refusal of a route that is meant for another kind of model. It is
// not worth telling.
var errOtherKind = errors.New("the route is for another kind of model")

// first returns the estimator's first route that applies. Routes run from the special to
// the general, so the last refusal that is worth telling is the one to report.
func first(routes []*Route, structure compiled.Structure, settings Settings) (Choice, error) {
	refusal := errOtherKind
	if SelfCalibrates(structure) {
		routes, refusal = []*Route{selfCalibration}, errFreePhases
	}
	for _, route := range routes {
		if route.Estimator != settings.Estimator {
			continue
		}
		err := route.Refuses(structure, settings)
		if err == nil {
			return Choice{route, structure, settings}, nil
		}
		if !errors.Is(err, errOtherKind) {
			refusal = err
		}
	}
	return Choice{}, refusal
}

// alternatives names the general estimators that apply, as the end of a sentence.
func alternatives(structure compiled.Structure) string {
	var names []string
	for _, name := range []string{GibbsName, GibbsCGName, MAPName, MCMCName} {
		if _, err := first(Routes, structure, Settings{Estimator: name}); err == nil {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return "; use " + display.Joined(names, "or")
}

func prepare(estimator models.Estimator, model models.Model) (models.Fitter, error) {
	c, err := Choose(estimator, model)
	if err != nil {
		return nil, err
	}
	fitter, err := c.Prepare(c.structure, c.settings)
	if err == nil && c.Estimator == MCMCName {
		fitter = periodChecked(fitter, c.structure)
	}
	return fitter, err
}

package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// The limits of a model. The Hessian grows as the fourth power of the number of
// scalars, and a quadrature rule as up to the third of its order.
const (
	maxScalars = 12
	maxFields  = 4
	minOrder   = 3
	maxOrder   = moments.MaxOrder
)

// reserved says what else a name stands for in a formula or among the quantities.
var reserved = map[string]string{
	"response": "the expected value of the data",
	"rate":     "the rate of a Poisson model",
	sigmaName:  "the noise level",
}

// Build implements [models.Spec].
func (s *Spec) Build(design models.Design) (models.Model, error) {
	source := fromformula.Source{Missing: design.Missing, Order: s.Quadrature}
	if s.Quadrature != 0 && (s.Quadrature < minOrder || s.Quadrature > maxOrder) {
		return nil, fault("quadrature", "must be from %d to %d nodes, not %d", minOrder, maxOrder, s.Quadrature)
	}
	formulas, err := s.parse(&source)
	if err != nil {
		return nil, err
	}
	fields, err := s.declare(&source)
	if err != nil {
		return nil, err
	}
	if source.Prior, err = prior.New(design, fields...); err != nil {
		return nil, err
	}
	if source.Columns, err = s.resolve(formulas, design, source.Prior.Grid()); err != nil {
		return nil, err
	}
	if err := s.checkUsed(formulas); err != nil {
		return nil, err
	}
	model, err := source.Build()
	if err != nil {
		return nil, err
	}
	return model, nil
}

func fault(key, format string, args ...any) error {
	return &models.KeyError{Key: key, Err: fmt.Errorf(format, args...)}
}

// parse sets the response and the noise of source, and returns their formulas.
func (s *Spec) parse(source *fromformula.Source) (formulas []fromformula.Formula, err error) {
	if s.Response == "" {
		return nil, fault("response", `a formula model needs a response, such as response = "(3 + r)*exp(a)"`)
	}
	if source.Response, err = fromformula.Parse("response", string(s.Response)); err != nil {
		return nil, err
	}
	switch s.Likelihood {
	case "", Gaussian:
		if s.Exposure != "" {
			return nil, fault("exposure", `only likelihood = "poisson" has an exposure; multiply the response instead`)
		}
		logVariance, err := fromformula.Parse("log_variance", string(s.logVariance()))
		source.Noise = fromformula.Gaussian{LogVariance: logVariance}
		return []fromformula.Formula{source.Response, logVariance}, err
	case Poisson:
		if s.LogVariance != "" {
			return nil, fault("log_variance", "the variance of a Poisson count is its mean, and cannot be set")
		}
		if s.Exposure == "" {
			source.Noise = fromformula.Poisson{}
			return []fromformula.Formula{source.Response}, nil
		}
		exposure, err := fromformula.Parse("exposure", string(s.Exposure))
		if err != nil {
			return nil, err
		}
		source.Noise = fromformula.Poisson{Exposure: &exposure}
		return []fromformula.Formula{source.Response, exposure}, eachName(exposure, func(name string) error {
			if s.isUnknown(name) {
				return fmt.Errorf("an exposure must be known, and %s is not; move it to the response", name)
			}
			return nil
		})
	}
	return nil, models.Under("likelihood", spelling.Unknown("likelihood", string(s.Likelihood), []string{string(Gaussian), string(Poisson)}))
}

// declare sets the scalars and fields of source, and returns the fields' priors.
func (s *Spec) declare(source *fromformula.Source) ([]prior.Field, error) {
	switch {
	case len(s.Fields) == 0:
		return nil, fault("fields", "a formula model needs at least one field: add a table such as [model.fields.a]")
	case len(s.Fields) > maxFields:
		return nil, fault("fields", "there are %d, and the limit is %d", len(s.Fields), maxFields)
	case len(s.Scalars) > maxScalars:
		return nil, fault("scalars", "there are %d, and the limit is %d", len(s.Scalars), maxScalars)
	}
	for _, name := range slices.Sorted(maps.Keys(s.Scalars)) {
		if err := s.checkName(name, "scalar"); err != nil {
			return nil, models.Under("scalars."+name, err)
		}
		if err := s.Scalars[name].Validate(); err != nil {
			return nil, models.Under("scalars."+name, err)
		}
		source.Scalars = append(source.Scalars, pixelwise.Scalar{Name: name, Prior: s.Scalars[name]})
	}
	source.Fields = slices.Sorted(maps.Keys(s.Fields))
	fields := make([]prior.Field, len(source.Fields))
	for f, name := range source.Fields {
		fields[f].Key = "fields." + name
		if err := s.checkName(name, "field"); err != nil {
			return nil, models.Under(fields[f].Key, err)
		}
		if spec := s.Fields[name]; spec != nil {
			fields[f].Spec = *spec
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Columns)) {
		if err := s.checkName(name, "column"); err != nil {
			return nil, models.Under("columns."+name, err)
		}
	}
	return fields, nil
}

// checkName reports a name that a formula cannot use for a scalar, field or column.
func (s *Spec) checkName(name, role string) error {
	_, isField := s.Fields[name]
	_, isColumn := s.Columns[name]
	switch meaning, taken := reserved[name]; {
	case !syntax.IsName(name):
		return fmt.Errorf("%q cannot be a name: use letters, digits and _, start with a letter, and avoid i, pi and the functions", name)
	case taken && (role != "column" || name == sigmaName) && (name != "rate" || s.Exposure != ""):
		return fmt.Errorf("the name %s is taken by %s; choose another", name, meaning)
	case role == "scalar" && isField:
		return fmt.Errorf("%s is both a scalar and a field", name)
	case role != "column" && isColumn:
		return fmt.Errorf("%s is both a %s and a column", name, role)
	}
	return nil
}

// checkUsed reports an unknown that no formula names.
func (s *Spec) checkUsed(formulas []fromformula.Formula) error {
	var used []string
	for _, f := range formulas {
		used = append(used, syntax.Names(f.Tree)...)
	}
	for _, name := range s.unknownNames() {
		if slices.Contains(used, name) {
			continue
		}
		table := "fields."
		if _, scalar := s.Scalars[name]; scalar {
			table = "scalars."
		}
		return fault(table+name, "no formula uses %s, so the data say nothing of it; use it or remove it", name)
	}
	return nil
}

func (s *Spec) unknownNames() []string {
	return slices.Concat(slices.Sorted(maps.Keys(s.Scalars)), slices.Sorted(maps.Keys(s.Fields)))
}

// eachName returns the first fault that check finds, at its place in the formula.
func eachName(f fromformula.Formula, check func(name string) error) (first error) {
	syntax.Walk(f.Tree, func(n syntax.Node) {
		if name, ok := n.(*syntax.Name); ok && first == nil {
			if err := check(name.Name); err != nil {
				first = f.Fault(&syntax.Error{Span: name.Span, Err: err})
			}
		}
	})
	return first
}

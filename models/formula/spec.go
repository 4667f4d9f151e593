// Package formula is the model family that a study writes out itself: scalars
// and fields with Gaussian priors, known columns, a response such as
// (3 + r)*exp(a) + b, and Gaussian or Poisson noise. The Gibbs free energy and
// its derivatives are derived from these and compiled.
package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Spec describes a formula model. Its formulas may name the scalars, the
// fields, the columns, the position x (and y on a 2-D grid), and the design's
// noise level sigma.
//
// The model's quantities are the scalars and the fields, each in alphabetical
// order, then "response", the expected value of the data, and with an exposure
// "rate".
type Spec struct {
	// Response is the expected value of a datum, or the rate of a count.
	Response Expression `toml:"response" json:"response"`
	// Likelihood is Gaussian unless given.
	Likelihood Likelihood `toml:"likelihood,omitempty" json:"likelihood,omitempty"`
	// LogVariance is the logarithm of the variance of Gaussian noise. It is
	// 2*log(sigma) unless given.
	LogVariance Expression `toml:"log_variance,omitempty" json:"log_variance,omitempty"`
	// Exposure is a known factor on a Poisson rate.
	Exposure Expression `toml:"exposure,omitempty" json:"exposure,omitempty"`
	// Quadrature is the number of Gauss–Hermite nodes an axis, where there is no
	// closed form. Unless given, it is raised until a finer rule changes little.
	Quadrature int `toml:"quadrature,omitempty" json:"quadrature,omitempty"`

	Scalars map[string]models.Prior `toml:"scalars,omitempty" json:"scalars,omitempty"`
	// Fields holds at least one field. All lie on one grid.
	Fields map[string]*field.Spec `toml:"fields,omitempty" json:"fields,omitempty"`
	// Columns holds one known number a pixel. A column of the design takes the
	// place of one of the same name.
	Columns map[string][]float64 `toml:"columns,omitempty" json:"columns,omitempty"`
}

// An Expression is the text of a formula. In a file it may be a plain number.
type Expression string

// UnmarshalText implements encoding.TextUnmarshaler.
func (e *Expression) UnmarshalText(text []byte) error {
	*e = Expression(text)
	return nil
}

// A Likelihood names the distribution of a datum about the response.
type Likelihood string

// The likelihoods.
const (
	Gaussian Likelihood = "gaussian"
	Poisson  Likelihood = "poisson"
)

// The known values that need no column.
const (
	xName     = "x"
	yName     = "y"
	sigmaName = "sigma"
	eulerName = "e"
)

// FieldSpecs implements [field.Holder].
func (s *Spec) FieldSpecs() map[string]*field.Spec {
	for name, spec := range s.Fields {
		if spec == nil {
			s.Fields[name] = &field.Spec{}
		}
	}
	return s.Fields
}

// KnownColumns returns, sorted, the names in the formulas whose values must come
// from the design's columns or from the spec's. They are all but the unknowns,
// x, y and sigma. Only e may lack a column: it is then Euler's number.
func (s *Spec) KnownColumns() []string {
	return slices.DeleteFunc(s.knownNames(), func(name string) bool {
		return name == xName || name == yName || name == sigmaName
	})
}

// Outline implements [models.Outlined].
func (s *Spec) Outline() models.Outline {
	_, err := s.parse(new(fromformula.Source))
	return models.Outline{
		Equation: s.equation(), Scalars: s.Scalars, Given: s.Columns, Faulty: err != nil,
		Known:    slices.DeleteFunc(s.knownNames(), func(name string) bool { return name == sigmaName }),
		Defaults: map[string]string{"likelihood": string(Gaussian), "log_variance": string(new(Spec).logVariance())},
	}
}

func (s *Spec) equation() string {
	switch {
	case s.Likelihood == Poisson && s.Exposure != "":
		return fmt.Sprintf("d ~ Poisson with rate %s and exposure %s", s.Response, s.Exposure)
	case s.Likelihood == Poisson:
		return fmt.Sprintf("d ~ Poisson with rate %s", s.Response)
	case s.LogVariance != "":
		return fmt.Sprintf("d = %s + Gaussian noise of log-variance %s", s.Response, s.LogVariance)
	}
	return fmt.Sprintf("d = %s + Gaussian noise", s.Response)
}

// UsesNoise reports whether the model depends on the design's noise level.
func (s *Spec) UsesNoise() bool { return slices.Contains(s.knownNames(), sigmaName) }

// knownNames returns, sorted, the names in the formulas that are not unknowns.
// It passes over a formula that does not parse, which Build reports.
func (s *Spec) knownNames() []string {
	names := map[string]bool{}
	for _, text := range []Expression{s.Response, s.logVariance(), s.Exposure} {
		if tree, err := syntax.Parse(string(text)); err == nil {
			for _, name := range syntax.Names(tree) {
				names[name] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(names)), s.isUnknown)
}

func (s *Spec) logVariance() Expression {
	if s.LogVariance == "" && s.Likelihood != Poisson {
		return "2*log(" + sigmaName + ")"
	}
	return s.LogVariance
}

func (s *Spec) isUnknown(name string) bool {
	_, scalar := s.Scalars[name]
	_, isField := s.Fields[name]
	return scalar || isField
}

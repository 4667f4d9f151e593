// Package formula is the model family that a study writes out itself: scalars,
// groups and fields with their priors, known columns, operators, a response such as
// (3 + r)*exp(a) + b[telescope], and a likelihood. The Gibbs free energy and its
// derivatives are derived from these and compiled.
package formula

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Spec describes a formula model. Its formulas may name the scalars, the
// fields, the columns, the position x (and y on a 2-D grid), and the design's
// noise level sigma.
//
// The model's quantities are the scalars, the groups, the sources and the fields, each in
// alphabetical order; then "response", the expected value of the data, and with an
// exposure "rate" or with trials "probability"; then those of Derived.
type Spec struct {
	// Response is the expected value of a datum, the rate of a count, or the
	// probability of a success.
	Response Expression `toml:"response" json:"response"`
	// Likelihood is Gaussian unless given.
	Likelihood Likelihood `toml:"likelihood,omitempty" json:"likelihood,omitempty"`
	// LogVariance is the logarithm of the variance of Gaussian noise, or of the
	// squared scale of Student-t noise. It is 2*log(sigma) unless given.
	LogVariance Expression `toml:"log_variance,omitempty" json:"log_variance,omitempty"`
	// Exposure is a known factor on the rate of a count.
	Exposure Expression `toml:"exposure,omitempty" json:"exposure,omitempty"`
	// Nu is the degrees of freedom of Student-t noise.
	Nu Expression `toml:"nu,omitempty" json:"nu,omitempty"`
	// Dispersion is φ in the variance μ + μ²/φ of a negative binomial count.
	Dispersion Expression `toml:"dispersion,omitempty" json:"dispersion,omitempty"`
	// Trials is the known number of trials of a binomial count.
	Trials Expression `toml:"trials,omitempty" json:"trials,omitempty"`
	// Limit is the known limit of a censored datum, and Censored is 1 for each datum of which
	// only the side of its limit counts, and else 0.
	Limit    Expression `toml:"limit,omitempty" json:"limit,omitempty"`
	Censored Expression `toml:"censored,omitempty" json:"censored,omitempty"`
	// Quadrature is the number of Gauss–Hermite nodes an axis, where there is no
	// closed form. Unless given, it is raised until a finer rule changes little.
	Quadrature int `toml:"quadrature,omitempty" json:"quadrature,omitempty"`

	// Scalars holds the scalars and the groups.
	Scalars map[string]models.Prior `toml:"scalars,omitempty" json:"scalars,omitempty"`
	// Fields all lie on one grid. Without one, the data are rows.
	Fields map[string]*field.Spec `toml:"fields,omitempty" json:"fields,omitempty"`
	// Sources holds sets of point sources on that grid.
	Sources map[string]Sources `toml:"sources,omitempty" json:"sources,omitempty"`
	// Maps holds the columns that a study file takes from images.
	Maps map[string]Map `toml:"maps,omitempty" json:"maps,omitempty"`
	// Columns holds one known number a pixel. A column of the design takes the
	// place of one of the same name.
	Columns map[string][]float64 `toml:"columns,omitempty" json:"columns,omitempty"`
	// Labels is like Columns, for the text by which groups are told apart.
	Labels map[string][]string `toml:"labels,omitempty" json:"labels,omitempty" names:"columns"`
	// Operators holds the instruments that the formulas call.
	Operators map[string]Operator `toml:"operators,omitempty" json:"operators,omitempty"`
	// Derived holds further quantities to report, as formulas that may call sum and
	// mean, and name the response and each other.
	Derived map[string]Expression `toml:"derived,omitempty" json:"derived,omitempty"`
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
	Gaussian         Likelihood = "gaussian"
	Poisson          Likelihood = "poisson"
	StudentT         Likelihood = "student-t"
	Binomial         Likelihood = "binomial"
	NegativeBinomial Likelihood = "negative-binomial"
	LogNormal        Likelihood = "log-normal"
	Censored         Likelihood = "censored"
)

// parameters gives the formula for each key that some likelihood takes.
func (s *Spec) parameters() map[string]Expression {
	return map[string]Expression{
		"log_variance": s.LogVariance, "exposure": s.Exposure, "nu": s.Nu, "dispersion": s.Dispersion, "trials": s.Trials,
		"limit": s.Limit, "censored": s.Censored,
	}
}

// The known values that need no column.
const (
	xName     = "x"
	yName     = "y"
	zName     = "z"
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

// Outline implements [ability.Outlined].
func (s *Spec) Outline() ability.Outline {
	r := s.read()
	o := ability.Outline{
		Scalars: s.Scalars, Given: s.Columns, GivenLabels: s.Labels, Faulty: r.err != nil,
		Known:    slices.DeleteFunc(r.known(), func(name string) bool { return name == sigmaName }),
		Labels:   r.labelColumns(),
		Complex:  r.law.Complex,
		Rows:     r.Data == compiled.Rows,
		Defaults: map[string]string{"likelihood": string(Gaussian), "log_variance": likelihood.Gaussian.Parameters[0].Default},
	}
	texts := []string{string(s.Response)}
	for _, p := range r.law.Family.Parameters {
		texts = append(texts, string(s.parameters()[p.Key]))
	}
	o.Equation = r.law.Family.Equation(texts)
	if r.law.Family != likelihood.Gaussian {
		o.Likelihood = r.law.Family.Name
	}
	return o
}

// UsesNoise reports whether the model depends on the design's noise level.
func (s *Spec) UsesNoise() bool { return slices.Contains(s.read().known(), sigmaName) }

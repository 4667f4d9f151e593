// Package likelihood is the table of the distributions that a datum may have about
// its response. A new one is a file like poisson.go and an entry in [Families].
package likelihood

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// Families lists every likelihood.
var Families = []*Family{
	Gaussian,
	poisson,
	studentT,
	binomial,
	negativeBinomial,
	LogNormal,
	censored,
}

// Find returns the family of that name.
func Find(name string) (*Family, error) {
	var names []string
	for _, f := range Families {
		if f.Name == name {
			return f, nil
		}
		names = append(names, f.Name)
	}
	return nil, spelling.Unknown("likelihood", name, names)
}

// A Family is a distribution with its parameters. Wherever p stands for them, p[0]
// is the response and the rest follow Parameters.
type Family struct {
	Name string
	// Equation says in a line how the data arise from the formulas p, of which those
	// that were left out are empty.
	Equation func(p []string) string
	// Domain is that of the response.
	Domain     Domain
	Parameters []Parameter
	// Complex says that each part of a complex datum can have this distribution.
	Complex bool
	// Counts says that the data are whole numbers.
	Counts bool

	// Summarise returns what Energy needs to know of a datum.
	Summarise func(datum float64) Summary[float64]
	// Energy returns ⟨−ln P(datum)⟩ under q, with all constants.
	Energy func(q *moments.Gaussian, s Summary[autodiff.Expr], p []autodiff.Expr) autodiff.Expr
	// Needs returns what must have a closed form, and what must be linear in the
	// unknowns, for Energy to be exact. It is nil if that is −ln P itself, so that
	// as a rule it takes quadrature.
	Needs    func(p []autodiff.Expr) (closed, linear []autodiff.Expr)
	Variance func(p []autodiff.Expr) autodiff.Expr
	// Information returns the diagonal of the Fisher metric in p. The entries of
	// parameters that are always known do not count.
	Information func(p []autodiff.Expr) []autodiff.Expr

	// Draw is also given the datum's mean and variance.
	Draw func(rng *rand.Rand, mean, variance float64, p []float64) float64
	// CDF returns the probability of a datum that does not exceed d.
	CDF func(d float64, p []float64) float64
	// Between returns the probabilities of the data below d, and of those up to d, where several
	// data count as the same. It is nil if that is so only of equal ones.
	Between func(d float64, p []float64) (below, upTo float64)
	// LogDensity returns ln P(d), which for a count is a probability.
	LogDensity func(d float64, p []float64) float64
	// VarianceAt is Variance for numbers. It is nil if that does not depend on the response.
	VarianceAt func(p []float64) float64
	// Quantile inverts CDF. It is nil for counts.
	Quantile func(probability float64, p []float64) float64
	// Check refuses a number that is no datum. Of p it may read only what is always
	// known. It is nil if any number will do.
	Check func(d float64, p []float64) error
}

// A Parameter is a key of the [model] table, whose value is a formula.
type Parameter struct {
	Key string
	// Default is the formula if the key is left out. Without one it is needed.
	Default string
	Domain  Domain
	// Factor makes the parameter a known factor on the response, whose product is the
	// datum's mean. It is the name under which the response alone is then reported.
	Factor string
	// Known forbids unknowns in a parameter that is no factor.
	Known bool
}

// A Summary holds a datum and two numbers whose meaning is up to the [Family].
type Summary[T any] struct{ Datum, Weight, Offset T }

// Mean returns the expected value of a datum.
func (f *Family) Mean(p []autodiff.Expr) autodiff.Expr {
	mean := p[0]
	for k, parameter := range f.Parameters {
		if parameter.Factor != "" {
			mean = p[1+k].Mul(mean)
		}
	}
	return mean
}

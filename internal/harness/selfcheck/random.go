// Package selfcheck sets the calculus beside plain Monte Carlo.
package selfcheck

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/operator"
)

// Random returns checks of count random expressions, each under a Gaussian of
// its own. They take turns among the families, so six cover the whole class.
// The closed forms are evaluated as formulas in m and D; the samples come from
// the parsed text and owe nothing to the calculus.
func Random(rng *rand.Rand, count int) []models.Check {
	checks := make([]models.Check, count)
	for k := range checks {
		check, err := NewCase(rng, Family(k%int(Families))).check()
		if err != nil {
			panic(fmt.Sprintf("exprcheck: the calculus refuses %s: %v", check.Name, err))
		}
		checks[k] = check
	}
	return checks
}

// A Family is a kind of random expression.
type Family int

// The families. Each has a polynomial factor.
const (
	Polynomial Family = iota
	Exponential
	Trigonometric
	ComplexField
	Quadratic
	NormalCDF
	// Families is their number.
	Families
)

// A Case is an expression and a Gaussian.
type Case struct {
	Text string
	// Complex lists the complex variables.
	Complex []string
	operator.Gaussian
}

// NewCase returns a random case of a family. Its variables have standard
// deviations of at most 0.35 and its degree is low, which keeps its samples'
// tails light.
func NewCase(rng *rand.Rand, family Family) Case {
	g := generator{rng, []string{"x", "y", "z"}}
	c := Case{Gaussian: g.gaussian()}
	if family == ComplexField {
		c.Complex = c.Variables
		g.atoms = append(g.atoms, "conj(x)", "conj(y)", "conj(z)")
		for i := range c.Mean {
			c.Mean[i] += complex(0, g.uniform(0.5))
		}
	}
	factors := []string{"(" + g.linear() + ")", g.pick(g.atoms...)}
	switch family {
	case Polynomial:
		factors = append(factors, "("+g.linear()+")^2")
	case Exponential, ComplexField:
		factors = append(factors, "exp("+g.linear()+")")
	case Trigonometric:
		factors = append(factors, g.pick("sin", "cos", "sinh", "cosh")+"("+g.linear()+")")
	case Quadratic:
		factors = append(factors, "exp(-("+g.linear()+")^2)")
	case NormalCDF:
		factors = append(factors, "normcdf("+g.linear()+")")
	}
	c.Text = strings.Join(factors, "*")
	return c
}

func (c Case) check() (check models.Check, err error) {
	check.Name = c.Text
	if c.Complex != nil {
		check.Name = "re(" + c.Text + ")"
	}
	f, _ := operator.Options{Complex: c.Complex}.Parse(c.Text) // f carries its error
	closed, err := f.Expect()
	if err != nil {
		return check, err
	}
	value, err := closed.At(c.Gaussian)
	if err != nil {
		return check, err
	}
	sample, err := c.Sampler()
	check.Closed = real(value)
	check.Sample = func(rng *rand.Rand) float64 { return real(sample(rng)) }
	return check, err
}

// Sampler returns a function that draws the variables and evaluates the text.
func (c Case) Sampler() (func(*rand.Rand) complex128, error) {
	tree, err := syntax.Parse(c.Text)
	if err != nil {
		return nil, err
	}
	p, err := expectation.NewPoint(c.Variables, c.Mean, c.Covariance)
	if err != nil {
		return nil, err
	}
	return Sampler(tree, p, c.Complex != nil)
}

type generator struct {
	*rand.Rand
	atoms []string
}

func (g generator) uniform(bound float64) float64 { return bound * (2*g.Float64() - 1) }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// linear returns an affine form in two different atoms.
func (g generator) linear() string {
	order := g.Perm(len(g.atoms))
	return g.pick("", "0.5*", "0.7*") + g.atoms[order[0]] +
		g.pick(" + ", " - ") + g.pick("0.3*", "0.5*") + g.atoms[order[1]] +
		g.pick("", " + 1", " - 0.5")
}

func (g generator) gaussian() operator.Gaussian {
	n := len(g.atoms)
	gaussian := operator.Gaussian{Variables: g.atoms[:n:n]}
	var loadings [][]float64
	for range n {
		gaussian.Mean = append(gaussian.Mean, complex(g.uniform(0.8), 0))
		loadings = append(loadings, []float64{g.uniform(0.2), g.uniform(0.2), g.uniform(0.2)})
	}
	for _, a := range loadings {
		var row []float64
		for _, b := range loadings {
			row = append(row, a[0]*b[0]+a[1]*b[1]+a[2]*b[2])
		}
		gaussian.Covariance = append(gaussian.Covariance, row)
	}
	return gaussian
}

// Package expect answers a question to the calculus: the closed form of an
// expectation, its derivation, its value and its derivatives.
package expect

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/integrand"
	"github.com/iftcheck/iftcheck/internal/symbolic/normalorder"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// A Question is an expression and what to say of it.
type Question struct {
	Expression string
	// At is nil for a closed form alone.
	At *Point
	// Complex makes the variables complex. So does conj, re or im where there is no point.
	Complex bool
	// Order is that of the Taylor series of parts outside the class, or 0 for none.
	Order int
	Style notation.Style
	// ValuesOnly leaves out the closed forms. It needs a point.
	ValuesOnly  bool
	Steps, Diff bool
	// Samples, if positive, asks for Monte Carlo. It needs a point.
	Samples int
	Seed    uint64
}

// An Answer has a field for each thing that was asked.
type Answer struct {
	Expectation
	Approximate *Approximation     `json:"approximate,omitempty"`
	Steps       []normalorder.Step `json:"steps,omitempty"`
	Derivatives []Derivative       `json:"derivatives,omitempty"`
	Check       *Check             `json:"check,omitempty"`
	Notes       []string           `json:"notes,omitempty"`

	style     notation.Style
	integrand string
}

// An Expectation is a closed form, a value, or both.
type Expectation struct {
	Closed string `json:"closed_form,omitempty"`
	*Number
	rounding float64
}

// A Number is a complex value.
type Number struct {
	Value float64 `json:"value"`
	Imag  float64 `json:"imag"`
}

func newNumber(z complex128) *Number  { return &Number{real(z), imag(z)} }
func (n *Number) complex() complex128 { return complex(n.Value, n.Imag) }

// Answer works out the question. An error in the expression shows where it lies.
func (q Question) Answer(ctx context.Context) (*Answer, error) {
	a, err := q.answer(ctx)
	fault, ok := errors.AsType[*syntax.Error](err)
	if !ok {
		return a, err
	}
	advice := ""
	if outside, ok := errors.AsType[*integrand.Outside](err); ok && outside.Analytic() {
		advice = "\nFor an approximation by a Taylor series, add --order N."
	}
	return nil, fmt.Errorf("%w\n%s%s", err, fault.Excerpt(q.Expression), advice)
}

// A calculation is a question whose expression has been read.
type calculation struct {
	Question
	tree     syntax.Node
	settings integrand.Settings
	integrand.Integrand
	answer *Answer
}

func (q Question) answer(ctx context.Context) (*Answer, error) {
	c := calculation{Question: q, answer: &Answer{style: q.Style}}
	err := c.read()
	if err != nil {
		return nil, err
	}
	c.answer.Expectation, err = c.expectation(c.Sum, algebra.MaxWork)
	if err != nil {
		return nil, err
	}
	if c.At == nil && expectation.Conditional(c.Sum) {
		c.note("This holds while inv(D) + Q is positive definite, where -Q is the Hessian of the real part of the exponent. Otherwise the expectation diverges.")
	}
	for _, section := range []struct {
		wanted bool
		work   func(context.Context) error
	}{
		{len(c.Approximated) > 0, c.approximation},
		{q.Steps, c.steps},
		{q.Diff, c.derivatives},
		{q.Samples > 0, c.check},
	} {
		if !section.wanted {
			continue
		}
		if err := section.work(ctx); err != nil {
			return nil, err
		}
	}
	return c.answer, nil
}

func (c *calculation) read() (err error) {
	c.tree, err = syntax.Parse(c.Expression)
	if err != nil {
		return err
	}
	names := syntax.Names(c.tree)
	c.settings.Order = c.Order
	switch conjugates := usesConjugate(c.tree); {
	case c.At != nil:
		if err := c.At.Covers(names...); err != nil {
			return fmt.Errorf("%s: %w", c.At.File, err)
		}
		c.settings.About = map[string]complex128{}
		for _, name := range names {
			c.settings.About[name] = c.At.Mean(name)
		}
		c.Complex = c.Complex || c.At.Complex
		if conjugates && !c.Complex && !c.ValuesOnly {
			c.note(`The point has no "mean_imag", so its variables are real.`)
		}
	case conjugates || c.Complex:
		c.Complex = true
		c.note("The variables are complex: D is the covariance of their real parts and of their imaginary parts alike.")
	}
	if c.Complex {
		c.settings.Complex = names
	}
	c.Integrand, err = c.settings.Build(c.tree)
	return err
}

func usesConjugate(tree syntax.Node) (found bool) {
	syntax.Walk(tree, func(n syntax.Node) {
		if call, ok := n.(*syntax.Call); ok {
			found = found || call.Func == syntax.Conj || call.Func == syntax.Re || call.Func == syntax.Im
		}
	})
	return found
}

func (c *calculation) note(text string) {
	if !slices.Contains(c.answer.Notes, text) {
		c.answer.Notes = append(c.answer.Notes, text)
	}
}

func (c *calculation) steps(context.Context) error {
	steps, err := normalorder.Derive(c.Style, c.Sum)
	if err != nil {
		return fmt.Errorf("--steps cannot show the derivation: %w; try without it", err)
	}
	if closed := c.answer.Closed; closed != "" && closed != steps[len(steps)-1].Result {
		steps = append(steps, normalorder.Step{Rule: "simplify", Why: "gather like terms", Result: closed})
	}
	c.answer.Steps = steps
	c.answer.integrand = c.Style.Angle(c.Style.Sum(c.Sum))
	if c.Style == notation.Text && len(c.Approximated) == 0 {
		c.answer.integrand = c.Style.Angle(c.tree.String())
	}
	return nil
}

// Package fromformula makes a pixelwise model from formulas. It derives each
// pixel's term of G with its gradient and Hessian, and compiles them.
package fromformula

import (
	"errors"
	"fmt"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// A Source is a model as formulas in the names of its scalars, fields and columns.
type Source struct {
	Scalars []pixelwise.Scalar
	Fields  []string
	Prior   prior.Prior
	// Columns holds one finite number a pixel for every other name.
	Columns map[string][]float64
	// Missing lists the pixels at which a scenario has no datum.
	Missing []int

	Response Formula
	// Complex makes the data complex: a block of real parts, then one of
	// imaginary parts.
	Complex bool
	Noise   Noise
	// Order is the number of quadrature nodes an axis, or 0 to have it chosen.
	Order int
}

// A Formula is the parsed value of a key.
type Formula struct {
	Key, Text string
	Tree      syntax.Node
}

// Parse reads the text of a key. Its error is a *models.KeyError.
func Parse(key, text string) (Formula, error) {
	f := Formula{Key: key, Text: text}
	var err error
	if f.Tree, err = syntax.Parse(text); err != nil {
		return f, f.Fault(err)
	}
	return f, nil
}

// Fault returns err as a fault of the key, with the part at fault marked.
func (f Formula) Fault(err error) error {
	if part, ok := errors.AsType[*syntax.Error](err); ok {
		err = fmt.Errorf("%w\n%s", err, part.Excerpt(f.Text))
	}
	return &models.KeyError{Key: f.Key, Err: err}
}

// Build returns the model, or says why it cannot be compiled or is not defined
// over its prior.
func (s Source) Build() (*pixelwise.Model, error) {
	like, err := newLikelihood(s)
	if err != nil {
		return nil, err
	}
	return pixelwise.NewModel(s.Scalars, s.Fields, s.Prior, like.settleOrder().withDistribution(), s.Missing)
}

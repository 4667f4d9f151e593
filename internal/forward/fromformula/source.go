// Package fromformula makes a pixelwise model from formulas. It derives each
// pixel's term of G with its gradient and Hessian, and compiles them.
package fromformula

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// A Source is a model as formulas in the names of its scalars, fields and columns.
type Source struct {
	Scalars []pixelwise.Scalar
	Fields  []Field
	Pixels  int
	// Columns holds one finite number a pixel for every other name.
	Columns map[string][]float64
	// Missing lists the pixels at which a scenario has no datum.
	Missing []int

	Law
	// Derived become further responses, up to the first whose moments cannot be compiled.
	Derived []Formula
	// Order is the number of quadrature nodes an axis, or 0 to have it chosen.
	Order int
}

// A Field is an unknown with a value at each pixel.
type Field struct {
	Name string
	// Mean and SD are those of a pixel under the prior.
	Mean, SD float64
	// Law, if set, makes the field a coordinate, and its name the value at that.
	Law *scalarprior.Law
}

// A Formula is the parsed value of a key.
type Formula struct {
	Key, Text string
	Tree      syntax.Node
	// Name is that of the quantity, if the formula is a derived one.
	Name string
	// Implied marks the default of a key that was left out.
	Implied bool
}

// Parse reads the text of a key. Its error is a *models.KeyError.
func Parse(key, text string, words syntax.Vocabulary) (Formula, error) {
	f := Formula{Key: key, Text: text}
	var err error
	if f.Tree, err = words.Parse(text); err != nil {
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

// Build returns the model whose fields, which have only their names so far, have
// that prior. Or it says why that cannot be compiled or is not defined over its prior.
func (s Source) Build(p prior.Prior) (*pixelwise.Model, error) {
	s.Pixels, s.Fields = p.Grid().Pixels, slices.Clone(s.Fields)
	names := make([]string, len(s.Fields))
	for f := range s.Fields {
		names[f], s.Fields[f].SD = s.Fields[f].Name, math.Sqrt(p.Variance(f))
	}
	like, err := compile(s, (*compiled).checkDomain)
	if err == nil {
		err = like.checkOverflow()
	}
	if err != nil {
		return nil, err
	}
	return pixelwise.NewModel(s.Scalars, names, p, like.settleOrder().withDistribution(), s.Missing)
}

// Compile returns the likelihood alone, of a source that is known to be defined.
func (s Source) Compile() (pixelwise.Likelihood, error) {
	like, err := compile(s, nil)
	if err != nil {
		return nil, err
	}
	return like.settleOrder().withDistribution(), nil
}

// ErrTooLarge marks a model that is sound, but beyond what can be averaged.
var ErrTooLarge = errors.New("the model is too large")

// Package fromformula translates formulas, and makes a pixelwise likelihood of them. It derives
// each pixel's term of G with its gradient and Hessian, and compiles them.
package fromformula

import (
	"errors"
	"fmt"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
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

	Law
	// Derived become further responses, up to the first whose moments cannot be compiled.
	Derived []Formula
	// Order is the number of quadrature nodes an axis, or 0 to have it chosen.
	Order int
	// FiniteVariance refuses a prior under which the response has none.
	FiniteVariance bool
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
	f.Tree, err = words.Parse(text)
	if err != nil {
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

// Compile returns the likelihood of a source that is known to be defined over its prior.
func (s Source) Compile() (pixelwise.Likelihood, error) {
	like, err := compile(s)
	if err != nil {
		return nil, err
	}
	if s.FiniteVariance && like.overflows() {
		return nil, s.Formulas[0].Fault(ErrTooWide)
	}
	return like.chooseOrder().withDistribution(), nil
}

// ErrTooWide marks a prior under which G would overflow wherever the data say little.
var ErrTooWide = errors.New("the prior is too wide: the variance of the response under it overflows; lower the sd of what stands in an exponent")

// ErrTooLarge marks a model that is sound, but beyond what can be averaged.
var ErrTooLarge = errors.New("the model is too large")

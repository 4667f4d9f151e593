package fromformula

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

const (
	// maxNodes is reached in about a second.
	maxNodes = 200_000
	// maxCost is about a millisecond a pixel.
	maxCost = 4_000_000
)

// A draft is a model written out in a graph, for Gaussians of one form. Each
// program starts from a new draft, so that its rounding does not depend on which
// programs were compiled before it.
type draft struct {
	*Translator
	names map[string]autodiff.Expr
	// The inputs for the columns, and for the entries of a pixelwise.State.
	columns, global, local, gamma []autodiff.Expr

	// blocks holds the family's p for each block of data.
	blocks    [][]autodiff.Expr
	responses []Response

	// q is the Gaussian of the state, at a node of the rule if there is one.
	q     *moments.Gaussian
	rule  autodiff.Rule
	order int
}

// A purpose returns what a draft's program needs in closed form and as linear forms,
// and the order of a quadrature that brings that about, or 0 for the first of [orders].
type purpose func(d *draft) (closed, linear []autodiff.Expr, order int)

func (l *averaged) newDraft(form pixelwise.Form, needs purpose) (*draft, error) {
	g := autodiff.NewGraph(maxNodes)
	d := &draft{names: map[string]autodiff.Expr{}}
	d.Translator = &Translator{
		Graph:     g,
		Resolve:   func(n syntax.Node) autodiff.Complex { return d.names[n.(*syntax.Name).Name].Complex() },
		IsUnknown: func(name string) bool { return slices.Contains(l.unknowns, name) },
	}
	d.columns = g.Inputs(autodiff.Known, len(l.columnNames))
	for k, name := range l.columnNames {
		d.names[name] = d.columns[k]
	}
	d.q = d.gaussian(form, l.unknowns, len(l.Fields))
	for _, f := range l.Fields {
		if f.Law != nil {
			d.names[f.Name] = f.Law.Link(d.names[f.Name])
		}
	}

	d.blocks, d.responses = l.Translate(d.Translator)
	for _, f := range l.Derived {
		d.responses = append(d.responses, Response{f.Name, d.Real(f)})
	}
	if d.Err != nil || needs == nil {
		return d, d.Err
	}
	closed, linear, order := needs(d)
	axes, err := d.q.Axes(closed, linear)
	if g.Full() {
		return nil, l.tooLarge()
	} else if err != nil {
		return nil, l.Formulas[0].Fault(fmt.Errorf("%w: %w", ErrTooLarge, err))
	}
	if len(axes) > 0 {
		d.order = order
		if d.order == 0 {
			d.order = orders[len(axes)-1][0]
		}
		if math.Pow(float64(d.order), float64(len(axes))) > maxRule {
			return nil, l.tooLarge()
		}
		d.rule = moments.Hermite(g.Inputs(autodiff.Abscissa, len(axes)), d.order)
		d.q = d.q.Given(axes, d.rule.Axes)
	}
	return d, nil
}

func (l *averaged) tooLarge() error {
	return l.Formulas[0].Fault(fmt.Errorf("%w: its Hessian takes more than %d operations to write or %d to compute for a pixel; use fewer scalars, terms or quadrature nodes", ErrTooLarge, maxNodes, maxCost))
}

// gaussian names the unknowns, and returns their distribution in a state. Its u
// holds the state's ξ, then its η.
func (d *draft) gaussian(form pixelwise.Form, unknowns []string, fields int) *moments.Gaussian {
	g, scalars := d.Graph, len(unknowns)-fields
	d.global = g.Inputs(autodiff.Uniform, (1+form.Directions)*scalars)
	d.local = g.Inputs(autodiff.Varying, (1+form.Directions)*fields)
	size := form.Directions
	if form.Spread {
		size += fields
		d.gamma = g.Inputs(autodiff.Varying, pixelwise.Pair(fields, 0))
	}
	zeros := func() []autodiff.Expr { return slices.Repeat([]autodiff.Expr{g.Const(0)}, size) }

	covariance := make([][]autodiff.Expr, size)
	for c := range covariance {
		covariance[c] = zeros()
		if c < form.Directions {
			covariance[c][c] = g.Const(1)
			continue
		}
		for f := range fields {
			covariance[c][form.Directions+f] = d.gamma[pixelwise.Pair(c-form.Directions, f)]
		}
	}

	variables := make([]moments.Variable, len(unknowns))
	for k, name := range unknowns {
		entries, index, stride := d.global, k, scalars
		if k >= scalars {
			entries, index, stride = d.local, k-scalars, fields
		}
		v := moments.Variable{Input: g.Input(autodiff.Varying), Mean: entries[index], Loadings: zeros()}
		for c := range form.Directions {
			v.Loadings[c] = entries[(1+c)*stride+index]
		}
		if k >= scalars && form.Spread {
			v.Loadings[form.Directions+index] = g.Const(1)
		}
		variables[k], d.names[name] = v, v.Input
	}
	return moments.New(g, variables, covariance)
}

// compile returns a program whose planes are the columns, the further ones, and
// those of the state.
func (d *draft) compile(further, stores, sums []autodiff.Expr) *autodiff.Program {
	return d.Graph.Compile(autodiff.Job{
		Uniforms: d.global,
		Planes:   slices.Concat(d.columns, further, d.local, d.gamma),
		Stores:   stores,
		Sums:     sums,
		Rule:     d.rule,
	})
}

// means returns the mean of each expression.
func (d *draft) means(exprs []autodiff.Expr) []autodiff.Expr {
	means := make([]autodiff.Expr, len(exprs))
	for k, e := range exprs {
		means[k] = d.q.Mean(e)
	}
	return means
}

func (d *draft) responseValues() []autodiff.Expr {
	values := make([]autodiff.Expr, len(d.responses))
	for k, r := range d.responses {
		values[k] = r.Value
	}
	return values
}

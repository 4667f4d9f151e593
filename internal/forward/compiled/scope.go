package compiled

import (
	"cmp"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// A Space says what a vector has one entry for. Besides these there is one for each
// set of labels, such as "label of telescope".
type Space string

// The spaces that every model may have. Rows are data that are not pixels.
const (
	One    Space = ""
	Pixels Space = "pixel"
	Rows   Space = "row"
)

// The maps that every model has.
const (
	Sum  = "sum"
	Mean = "mean"
)

// A Scope says in which space each name lies. It needs no design.
type Scope struct {
	// Unknowns holds the space of each scalar, group, field and look-up.
	Unknowns map[string]Space
	// Outputs holds what each operator gives. They all take pixels.
	Outputs map[string]Output
	// Data is Pixels or Rows.
	Data Space
	// Positions names the columns that lie on the grid where the data do not.
	Positions []string
}

// An Output is the kind of vector that an operator gives.
type Output struct {
	Space   Space
	Complex bool
}

// IsUnknown reports whether a name stands for unknowns.
func (s Scope) IsUnknown(name string) bool {
	_, ok := s.Unknowns[name]
	return ok
}

// SpaceOf returns the space in which a formula lies if nothing else says: that of its
// first vector of unknowns or its first operator, or else that of its first column.
func (s Scope) SpaceOf(tree syntax.Node) Space {
	var unknowns, columns Space
	syntax.Rewrite(tree, func(n syntax.Node) syntax.Node {
		switch n := n.(type) {
		case *syntax.Apply:
			unknowns = cmp.Or(unknowns, s.Outputs[n.Map].Space)
			return n
		case *syntax.Name:
			unknowns = cmp.Or(unknowns, s.Unknowns[n.Name])
			if s.IsUnknown(n.Name) {
				break
			} else if slices.Contains(s.Positions, n.Name) {
				columns = cmp.Or(columns, Pixels)
			}
			columns = cmp.Or(columns, s.Data)
		}
		return nil
	})
	return cmp.Or(unknowns, columns)
}

// ByDatum reports whether a formula has a value for each datum that owes nothing to the others.
func (s Scope) ByDatum(f fromformula.Formula) bool {
	return Pointwise(f.Tree) && s.SpaceOf(f.Tree) == s.Data
}

// inside returns the space of a map's argument.
func (s Scope) inside(n *syntax.Apply) Space {
	if _, operator := s.Outputs[n.Map]; operator {
		return Pixels
	}
	return s.SpaceOf(n.X)
}

// Walk calls visit for each name and map of a formula that lies in a space, with the
// space in which it is read.
func (s Scope) Walk(tree syntax.Node, space Space, visit func(syntax.Node, Space)) {
	syntax.Rewrite(tree, func(n syntax.Node) syntax.Node {
		switch n := n.(type) {
		case *syntax.Apply:
			visit(n, space)
			s.Walk(n.X, s.inside(n), visit)
			return n
		case *syntax.Name:
			visit(n, space)
		}
		return nil
	})
}

// IsComplex reports whether a formula has an imaginary part that does not cancel.
func (s Scope) IsComplex(f fromformula.Formula) bool {
	g, inputs := autodiff.NewGraph(maxNodes), map[string]autodiff.Complex{}
	t := &fromformula.Translator{Graph: g, IsUnknown: s.IsUnknown}
	t.Resolve = func(n syntax.Node) autodiff.Complex {
		key := n.String()
		z, ok := inputs[key]
		if !ok {
			z = g.Input(autodiff.Varying).Complex()
			if n, ok := n.(*syntax.Apply); ok && (s.Outputs[n.Map].Complex || !t.Value(n.X).Im.IsZero()) {
				z.Im = g.Input(autodiff.Varying)
			}
			inputs[key] = z
		}
		return z
	}
	return !t.Complex(f).Im.IsZero()
}

package formula

import (
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// A convolution of pixels cannot place a point between them. So psf(g*(stars + a)) is read as
// psf(g*a), plus a beam: the kernel itself, moved to each source and multiplied by g there.

// A beam is the view of some sources through a convolution, or through none.
type beam struct{ sources, operator string }

// declareSources gives their groups a space, and lets formulas name them like fields.
func (r *reading) declareSources() {
	r.beams = map[string]beam{}
	for name, s := range r.Sources {
		r.Unknowns[name+compiled.AtPixel] = compiled.Pixels
		for ending := range s.groups() {
			r.Unknowns[name+ending] = sourceSpace(name)
		}
	}
}

// withBeams returns a formula's tree with every set of sources inside a beam.
func (r *reading) withBeams(f fromformula.Formula) syntax.Node {
	tree := f.Tree
	for _, sources := range slices.Sorted(maps.Keys(r.Sources)) {
		tree = syntax.Rewrite(tree, func(n syntax.Node) syntax.Node {
			if isName(n, sources) {
				return r.through(beam{sources: sources}, n)
			}
			call, ok := n.(*syntax.Apply)
			if !ok || !names(call, sources) || r.Operators[call.Map].Kind != instrument.ConvolutionKind || r.Operators[call.Map].Linear != nil {
				return nil
			}
			lit, rest, ok := splitLinear(call.X, sources)
			if !ok {
				r.fail(f.Fault(syntax.Errorf(call.Span, "within a convolution the sources may only be multiplied and added to, as in %s(2*%s + …)", call.Map, sources)))
				return n
			}
			shown := r.through(beam{sources, call.Map}, lit)
			if rest == nil {
				return shown
			}
			return &syntax.Binary{Span: call.Span, Op: syntax.Add, X: &syntax.Apply{Span: call.Span, Map: call.Map, X: rest}, Y: shown}
		})
	}
	return tree
}

// through returns the call of a beam on a term that is in proportion to its sources.
func (r *reading) through(b beam, term syntax.Node) syntax.Node {
	name := b.operator + "[" + b.sources + "]"
	r.beams[name], r.Outputs[name] = b, compiled.Output{Space: compiled.Pixels}
	term = syntax.Rewrite(term, func(n syntax.Node) syntax.Node {
		if isName(n, b.sources) {
			return &syntax.Name{Span: n.Where(), Name: b.sources + compiled.AtPixel}
		}
		return nil
	})
	return &syntax.Apply{Span: term.Where(), Map: name, X: term}
}

func isName(n syntax.Node, name string) bool {
	own, ok := n.(*syntax.Name)
	return ok && own.Name == name
}

func names(tree syntax.Node, name string) bool { return slices.Contains(syntax.Names(tree), name) }

// splitLinear writes a tree as the sum of a part in proportion to a name, and a rest without
// it. A part that is zero is nil.
func splitLinear(tree syntax.Node, name string) (part, rest syntax.Node, ok bool) {
	if !names(tree, name) {
		return nil, tree, true
	}
	switch n := tree.(type) {
	case *syntax.Name:
		return n, nil, true
	case *syntax.Negate:
		part, rest, ok = splitLinear(n.X, name)
		return combine(n.Span, syntax.Sub, nil, part), combine(n.Span, syntax.Sub, nil, rest), ok
	case *syntax.Binary:
		xPart, xRest, xOK := splitLinear(n.X, name)
		yPart, yRest, yOK := splitLinear(n.Y, name)
		switch {
		case !xOK || !yOK:
		case n.Op == syntax.Add || n.Op == syntax.Sub:
			return combine(n.Span, n.Op, xPart, yPart), combine(n.Span, n.Op, xRest, yRest), true
		case yPart == nil && (n.Op == syntax.Mul || n.Op == syntax.Div):
			return combine(n.Span, n.Op, xPart, n.Y), combine(n.Span, n.Op, xRest, n.Y), true
		case xPart == nil && n.Op == syntax.Mul:
			return combine(n.Span, n.Op, n.X, yPart), combine(n.Span, n.Op, n.X, yRest), true
		}
	}
	return nil, nil, false
}

// combine returns x op y, where nil stands for zero.
func combine(span syntax.Span, op syntax.Op, x, y syntax.Node) syntax.Node {
	switch {
	case x != nil && y != nil:
		return &syntax.Binary{Span: span, Op: op, X: x, Y: y}
	case op == syntax.Mul || op == syntax.Div:
		return nil
	case y == nil:
		return x
	case op == syntax.Sub:
		return &syntax.Negate{Span: span, X: y}
	}
	return y
}

package formula

import (
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// readDerived writes out what each derived quantity names of the response and of the
// others, and parts a complex one in two. Those that go datum by datum come first.
func (r *reading) readDerived() {
	if len(r.Derived) > maxDerived {
		r.fail(models.KeyErrorf("derived", "there are %d, and the limit is %d", len(r.Derived), maxDerived))
		return
	}
	done := map[string]fromformula.Formula{}
	response := r.law.Formulas[0]
	for k, p := range r.law.Family.Parameters {
		if factor := r.law.Formulas[1+k]; p.Factor != "" && !factor.Implied {
			done[p.Factor], response.Tree = response, &syntax.Binary{Op: syntax.Mul, X: factor.Tree, Y: response.Tree}
		}
	}
	done["response"] = response

	var rest []fromformula.Formula
	for _, name := range slices.Sorted(maps.Keys(r.Derived)) {
		f := r.writeOut(name, done, nil)
		halves := []fromformula.Formula{f}
		if r.IsComplex(f) {
			halves = append(halves, f)
			for k, part := range []syntax.Func{syntax.Re, syntax.Im} {
				halves[k].Name, halves[k].Tree = name+"_"+string(part), &syntax.Call{Span: f.Tree.Where(), Func: part, X: f.Tree}
			}
		}
		if r.ByDatum(f) {
			r.derived = append(r.derived, halves...)
		} else {
			rest = append(rest, halves...)
		}
	}
	r.derived = append(r.derived, rest...)
}

// readMaps writes out a derived map that is the whole argument of an operator which gives rows. No
// column of the data can stand there, so a name has one meaning.
func (r *reading) readMaps(f fromformula.Formula) fromformula.Formula {
	done := map[string]fromformula.Formula{}
	f.Tree = syntax.Rewrite(f.Tree, func(n syntax.Node) syntax.Node {
		call, ok := n.(*syntax.Apply)
		if !ok || r.Outputs[call.Map].Space != compiled.Rows {
			return nil
		}
		name, ok := call.X.(*syntax.Name)
		if !ok || r.IsUnknown(name.Name) || r.Derived[name.Name] == "" {
			return nil
		}
		r.called = append(r.called, r.writeOut(name.Name, done, nil))
		return &syntax.Apply{Span: call.Span, Map: call.Map, X: done[name.Name].Tree}
	})
	return f
}

// writeOut returns a derived quantity's formula. The path holds those that wait for it.
func (r *reading) writeOut(name string, done map[string]fromformula.Formula, path []string) fromformula.Formula {
	if f, ok := done[name]; ok {
		return f
	}
	f, size := r.parse("derived."+name, r.Derived[name]), 0
	f.Name, path = name, append(path, name)
	f.Tree = syntax.Rewrite(f.Tree, func(n syntax.Node) syntax.Node {
		other, ok := n.(*syntax.Name)
		if !ok || r.IsUnknown(other.Name) || r.Derived[other.Name] == "" && done[other.Name].Tree == nil {
			return nil
		}
		if slices.Contains(path, other.Name) {
			r.fail(f.Fault(syntax.Errorf(n.Where(), "%s is defined by itself", n)))
		} else if size > syntax.MaxLength {
			r.fail(f.Fault(syntax.Errorf(n.Where(), "written out, the formula has more than %d parts", syntax.MaxLength)))
		}
		if r.err != nil {
			return &syntax.Number{Value: 1}
		}
		tree := r.writeOut(other.Name, done, path).Tree
		syntax.Walk(tree, func(syntax.Node) { size++ })
		return tree
	})
	done[name] = f
	return f
}

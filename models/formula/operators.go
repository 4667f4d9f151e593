package formula

import (
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// An Operator is an instrument that a formula calls by name, with pixels inside the
// brackets and data outside. Its Kind is "convolution" (with Gaussian or File, and Outside), "fourier",
// "lines" or "matrix" (with File). Or Linear holds a [models.Linear] of your own.
type Operator = instrument.Spec

// declareOperators makes the data rows if the likelihood calls an operator that gives rows.
func (r *reading) declareOperators() {
	for _, name := range slices.Sorted(maps.Keys(r.Operators)) {
		output := compiled.Output{Space: compiled.Pixels, Complex: r.Operators[name].Complex()}
		if r.Operators[name].PerRow() {
			output.Space = compiled.Rows
		}
		r.Outputs[name], r.words.Maps = output, append(r.words.Maps, name)
	}
	if len(r.Operators) == 0 {
		return
	}
	for _, text := range append(slices.Collect(maps.Values(r.parameters())), r.Response) {
		if tree, err := r.words.Parse(string(text)); err == nil {
			syntax.Walk(tree, func(n syntax.Node) {
				if call, ok := n.(*syntax.Apply); ok && r.Outputs[call.Map].Space == compiled.Rows {
					r.Data = compiled.Rows
				}
			})
		}
	}
}

// addOperators builds each operator, and has those that give rows agree on their number. The
// sources come last, as they are seen through those.
func (b *building) addOperators() error {
	columns := map[string][]float64{}
	maps.Copy(columns, b.Columns)
	maps.Copy(columns, b.design.Columns)
	for _, name := range slices.Sorted(maps.Keys(b.Operators)) {
		key, output := "operators."+name, b.Outputs[name]
		call := b.firstCall(name)
		switch {
		case len(b.Fields) == 0:
			return models.KeyErrorf(key, "needs a field to act on: add a table such as [model.fields.a]")
		case call == nil:
			return models.KeyErrorf(key, "no formula calls %s(…); call it or remove it", name)
		}
		inside := slices.IndexFunc(b.source.Fields, func(f compiled.Field) bool { return slices.Contains(syntax.Names(call), f.Name) })
		at := instrument.Setting{
			Domain: b.domain, Periodic: b.source.Fields[max(inside, 0)].Spec.Wraps(), Columns: columns,
			Rate: b.law.Family.Domain != likelihood.Any && bare(b.law.Formulas[0].Tree, name),
		}
		if b.source.Wide[name] {
			at.Domain, at.Periodic = b.source.Margin.Whole, false
		}
		operator, err := b.Operators[name].Build(at)
		if err != nil {
			return models.Under(key, err)
		}
		b.source.Operators[name] = operator
		if b.source.Wide[name] {
			continue
		}
		size, _ := operator.Dims()
		if output.Complex {
			size /= 2
		}
		if want := b.source.Sizes[output.Space]; want != 0 && want != size {
			return models.KeyErrorf(key, "gives %d data, but there are %d %ss", size, want, output.Space)
		}
		b.source.Sizes[output.Space] = size
	}
	return b.addSources()
}

func (r *reading) firstCall(operator string) (first syntax.Node) {
	r.eachPart(func(_ fromformula.Formula, n syntax.Node, _ compiled.Space) {
		if call, ok := n.(*syntax.Apply); ok && (call.Map == operator || r.beams[call.Map].operator == operator) && first == nil {
			first = call
		}
	})
	return first
}

// bare reports whether a formula calls the operator with no function or power around
// it, which could mend a negative sign.
func bare(tree syntax.Node, operator string) (found bool) {
	syntax.Rewrite(tree, func(n syntax.Node) syntax.Node {
		switch n := n.(type) {
		case *syntax.Apply:
			found = found || n.Map == operator
		case *syntax.Call:
			return n
		case *syntax.Binary:
			if n.Op == syntax.Pow {
				return n
			}
		}
		return nil
	})
	return found
}

package formula

import (
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// addMargin surrounds the grid by as much as the convolutions of open fields reach beyond it.
func (b *building) addMargin() error {
	reaches := map[string][3]int{}
	for _, name := range slices.Sorted(maps.Keys(b.Operators)) {
		if !b.Operators[name].SeesBeyond() || !b.blursOpenField(name) {
			continue
		}
		reach, err := b.Operators[name].Reach(instrument.Setting{Domain: b.domain})
		if err != nil {
			return models.Under("operators."+name, err)
		}
		reaches[name] = reach
	}
	frame, _ := b.domain.Even(grid.EvenSlack)
	var width [3]int
	wide := map[string]bool{}
	// around is how far beyond the frame the tree is read, if it is inside such a convolution.
	var visit func(tree syntax.Node, inside bool, around [3]int)
	visit = func(tree syntax.Node, inside bool, around [3]int) {
		syntax.Rewrite(tree, func(n syntax.Node) syntax.Node {
			if name, ok := n.(*syntax.Name); ok && inside && b.isOpenField(name.Name) {
				wide[name.Name] = true
			}
			call, ok := n.(*syntax.Apply)
			if !ok {
				return nil
			}
			reach, sees := reaches[call.Map]
			if sees {
				wide[call.Map] = true
				for axis := range reach {
					reach[axis] += around[axis]
					width[axis] = max(width[axis], reach[axis])
				}
				b.fail(models.Under("operators."+call.Map, instrument.CheckReach(frame, width)))
			}
			visit(call.X, sees, reach)
			return n
		})
	}
	for _, f := range slices.Concat(b.law.Formulas, b.derived) {
		visit(f.Tree, false, [3]int{})
	}
	if b.err == nil && width != [3]int{} {
		b.source.Beyond = compiled.Beyond{Margin: grid.NewMargin(frame, width), Wide: wide}
	}
	return b.err
}

func (b *building) isOpenField(name string) bool {
	return slices.ContainsFunc(b.source.Fields, func(f compiled.Field) bool { return f.Name == name && !f.Spec.Wraps() })
}

// blursOpenField reports whether an open field stands in a call of the operator. If no field
// does, the first stands for the grid.
func (b *building) blursOpenField(operator string) bool {
	var fields []string
	b.eachPart(func(_ fromformula.Formula, n syntax.Node, _ compiled.Space) {
		if call, ok := n.(*syntax.Apply); ok && call.Map == operator {
			fields = append(fields, syntax.Names(call)...)
		}
	})
	fields = slices.DeleteFunc(fields, func(name string) bool {
		_, isField := b.Fields[name]
		return !isField
	})
	if len(fields) == 0 && len(b.Fields) > 0 {
		fields = []string{b.source.Fields[0].Name}
	}
	return slices.ContainsFunc(fields, b.isOpenField)
}

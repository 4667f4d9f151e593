package compiled

import (
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models/field"
)

// checkDomain refuses a model whose guards, held by these nodes, fail somewhere in its
// prior, or whose law is undefined at the centre.
func (m *Model) checkDomain(b *builder, guards []*node) error {
	r, values, p := m.newRun(), make([]float64, m.unknownSize()), planFor(guards...)
	read := func(n *node, space Space) fromformula.Reading {
		return fromformula.Reading{
			Values: r.value(n), Entry: string(space), OfData: space == m.Data,
			Name: func(name string, i int) (value float64, column, ok bool) {
				own, unknown := m.Unknowns[name]
				if !unknown {
					own = space
				}
				// What stands inside a map has no one value here.
				input, ok := b.inputs[named{name, own}]
				if !ok || own != space && own != One {
					return 0, false, false
				}
				values := r.value(b.nodeOf[input])
				return values[i%len(values)], !unknown, true
			},
		}
	}
	err := fromformula.CheckGuards(b.t.Guards, m.unknowns, m.Design.Missing, func(z []float64) (readings []fromformula.Reading) {
		m.place(r, values, z)
		r.eval(p, false)
		for k, n := range guards {
			readings = append(readings, read(n, b.guarded[k]))
		}
		return readings
	})
	if err != nil {
		return err
	}
	m.place(r, values, make([]float64, m.unknowns))
	r.eval(planFor(m.parameters...), false)
	var readings []fromformula.Reading
	for _, n := range m.parameters[:len(m.Formulas)] {
		readings = append(readings, read(n, m.Data))
	}
	return m.CheckCentre(readings)
}

// place gives a run the values at which every component of unknown k has the rank of z[k].
func (m *Model) place(r *run, values, z []float64) {
	for k, q := range m.quantities[:m.unknowns] {
		var value float64
		if f := k - len(m.Scalars); f < 0 {
			value = m.Scalars[k].Law.Quantile(z[k])
		} else if _, offset, named := m.layout.Find(field.Scalar(m.Fields[f].Spec.SD)); named {
			value = values[offset] * z[k]
		} else {
			value = m.Fields[f].sd() * z[k]
		}
		for i := range q.size {
			values[q.offset+i] = value
		}
	}
	m.point(r, values)
}

// knownParameters returns the family's p, with nil for each that depends on the unknowns.
func (m *Model) knownParameters() [][]float64 {
	r, planes := m.newRun(), make([][]float64, len(m.Formulas))
	for k, n := range m.parameters[:len(planes)] {
		if !n.moves {
			r.eval(planFor(n), false)
			planes[k] = r.value(n)
		}
	}
	return planes
}

// Pointwise reports whether a formula calls no map, so that each of its entries
// depends on the unknowns at that entry alone.
func Pointwise(tree syntax.Node) bool {
	pointwise := true
	syntax.Walk(tree, func(n syntax.Node) {
		_, apply := n.(*syntax.Apply)
		pointwise = pointwise && !apply
	})
	return pointwise
}

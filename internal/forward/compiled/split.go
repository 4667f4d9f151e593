package compiled

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/models"
)

// A split is a model of the form outer(R inner(a)): one field of a fixed prior, which
// reaches the data through one real operator or none, and otherwise pixel by pixel.
type split struct {
	operator models.Linear
	inner    *node
	// outer is the fit of a given vector in place of the operator's.
	given *node
	outer fit
}

// split returns nil for a model of any other form.
func (b *builder) split(m *Model, blocks [][]autodiff.Expr) *split {
	if len(b.Fields) != 1 || !b.Fields[0].fixed() || len(blocks) != 1 {
		return nil
	}
	field := m.quantities[len(b.Scalars)].node
	reads := func(n *node) bool { return slices.Contains(planFor(n), field) }
	maps := slices.DeleteFunc(slices.Clone(m.misfit), func(n *node) bool {
		return !reads(n) || n.view || n.linear == nil && (n.stage == nil || !n.stage.summed || n == m.energies[0])
	})
	if len(maps) > 1 {
		return nil
	}
	if b.Margin != nil && !(b.Wide[b.Fields[0].Name] && len(maps) == 1 && isCropped(maps[0])) {
		return nil
	}
	s, p := &split{given: b.add(&node{size: b.size(b.Data), moves: true})}, slices.Clone(blocks[0])
	if len(maps) == 0 {
		s.inner, p[0] = m.parameters[0], b.input(s.given)
	} else if k := slices.IndexFunc(b.calls, func(c call) bool { return b.nodeOf[c.result] == maps[0] }); k >= 0 && maps[0].size == s.given.size {
		s.operator, s.inner = b.calls[k].operator, maps[0].inputs[0]
		p = b.t.Graph.Substitute(map[autodiff.Expr]autodiff.Expr{b.calls[k].result: b.input(s.given)}, p...)
	} else {
		return nil
	}
	s.outer = b.fit([][]autodiff.Expr{p}, m.summaries)
	if reads(s.outer.energies[0]) {
		return nil
	}
	return s
}

func isCropped(n *node) bool {
	_, ok := n.linear.(*cropped)
	return ok
}

// Margin returns that on which the stages work.
func (t *target) Margin() *grid.Margin { return t.m.Margin }

// Stages returns the parts of a model that has the form of a split.
func (t *target) Stages() (root *prior.SquareRoot, operator models.Linear, ok bool) {
	if t.m.split == nil {
		return nil, nil, false
	}
	return t.m.Fields[0].root, t.m.split.operator, true
}

// aside returns a second run with the data and the scalars of the first.
func (t *target) aside() *run {
	if t.side == nil {
		t.side = t.m.newRun()
		t.side.skip = t.skip
		for _, n := range t.m.misfit {
			if !n.moves {
				t.side.cells[n.id] = cell{value: t.cells[n.id].value, known: t.cells[n.id].known}
			}
		}
	}
	t.m.point(t.side, t.unknowns)
	return t.side
}

// Inner fills dst with the operator's argument for the field a.
func (t *target) Inner(dst, a []float64) {
	r, inner := t.aside(), t.m.split.inner
	if inner == t.fields[0].node {
		copy(dst, a)
		return
	}
	if f := t.fields[0]; f.place != nil {
		placed := make([]float64, len(a))
		f.fill(placed, func(dst []float64) { copy(dst, a) })
		a = placed
	}
	r.give(t.fields[0].node, a)
	r.give(inner, dst)
	r.eval(planFor(inner), false)
}

// Outer gives each datum's slope of the misfit and Fisher weight in the operator's output.
func (t *target) Outer(slope, weight, output []float64) {
	margin := t.m.Margin
	if margin == nil {
		t.outer(slope, weight, output)
		return
	}
	frame := lookup{margin.Inside, len(output)}
	slopes, weights := make([]float64, len(margin.Inside)), make([]float64, len(margin.Inside))
	t.outer(slopes, weights, pick(output, margin.Inside))
	frame.Adjoint(slope, slopes)
	frame.Adjoint(weight, weights)
}

func (t *target) outer(slope, weight, output []float64) {
	r, s := t.aside(), t.m.split
	r.give(s.given, output)
	r.energy(s.outer, true)
	r.lend(s.given, slope, false)
	r.pullEnergy(s.outer)
	r.delta(s.given)

	r.eval(s.outer.extra, true)
	clear(weight)
	for _, n := range s.outer.rows {
		for _, p := range n.stage.partials {
			if p.input == s.given {
				plane, square := r.cells[n.id].work.planes[p.plane], t.spare(len(weight))
				dense.Mul(square, plane, plane)
				dense.Axpy(weight, p.factor*p.factor, square)
			}
		}
	}
}

// Displace adds an offset to the field from now on.
func (t *target) Displace(offset []float64) { t.offset, t.side = offset, nil }

// PushField overwrites dst with the change of B's rows for one of the field's pixels.
func (t *target) PushField(dst, change []float64) {
	t.curve()
	t.begin()
	t.m.Margin.Add(t.delta(t.fields[0].node), 1, change)
	t.pushRows(dst)
}

package compiled

import "github.com/iftcheck/iftcheck/internal/numeric/dense"

func (t *target) Rows() int { return len(t.m.rows) * t.m.size(t.m.Data) }

// curve prepares the products with B at the last Misfit.
func (t *target) curve() {
	if !t.curved {
		t.eval(t.m.extra, true)
	}
	t.curved = true
}

func (t *target) Push(dst, v []float64) {
	t.curve()
	t.begin()
	for _, q := range t.m.quantities[:len(t.m.Scalars)] {
		delta, _ := t.open(q.node)
		dense.Mul(delta, t.slopes[q.offset:][:q.size], v[q.offset:][:q.size])
	}
	for k := range t.fields {
		f := &t.fields[k]
		delta, _ := t.open(f.node)
		f.set(t.unknowns)
		f.Apply(delta, t.withShape(f, v))
		if f.sd >= 0 {
			dense.Axpy(delta, t.slopes[f.sd]*v[f.sd]/t.unknowns[f.sd], t.value(f.node))
		}
		for _, s := range f.shapers {
			if s.slope != nil && !s.held {
				dense.Axpy(delta, t.slopes[s.offset]*v[s.offset], s.slope)
			}
		}
	}
	t.pushRows(dst)
}

// pushRows carries the deltas that are set to the rows of B.
func (t *target) pushRows(dst []float64) {
	for k, n := range t.m.rows {
		t.lend(n, dst[k*n.size:][:n.size], false)
	}
	t.push(t.m.metric)
	for _, n := range t.m.rows {
		t.delta(n) // clears a row that nothing reached
	}
}

func (t *target) Pull(dst, y []float64) {
	t.curve()
	t.begin()
	for k, n := range t.m.rows {
		t.lend(n, y[k*n.size:][:n.size], true)
	}
	t.pull(t.m.metric)
	t.pullUnknowns(dst)
}

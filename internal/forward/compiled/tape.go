package compiled

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A node is a vector: one that is given, a linear map of another, a stage's, or a beam's.
type node struct {
	id, size int
	// moves says that it depends on the unknowns, and curved that it is not affine in them.
	moves, curved bool
	// view marks a linear map that only picks the pixels of a field with a margin.
	view bool
	// inputs are older than the node.
	inputs []*node

	// column holds the values of a given node that no run changes.
	column []float64
	linear models.Linear
	stage  *stage
	beam   *beamed
}

// A plan lists, oldest first, the nodes that some outputs need.
type plan []*node

func planFor(outputs ...*node) plan {
	nodes := slices.Clone(outputs)
	for k := 0; k < len(nodes); k++ {
		for _, input := range nodes[k].inputs {
			if !slices.Contains(nodes, input) {
				nodes = append(nodes, input)
			}
		}
	}
	slices.SortFunc(nodes, func(a, b *node) int { return a.id - b.id })
	return slices.Compact(nodes)
}

// without returns the nodes of p that another plan lacks.
func (p plan) without(other plan) plan {
	return slices.DeleteFunc(slices.Clone(p), func(n *node) bool { return slices.Contains(other, n) })
}

// A run holds the values and the derivatives of nodes at one point. It allocates only
// for the nodes that it meets, and is not safe for concurrent use.
type run struct {
	cells []cell // by id
	// skip lists the missing data of each block.
	skip    [][]int
	scratch []float64
}

type cell struct {
	value []float64
	// delta is the tangent of a push, or the adjoint of a pull. It counts only if live is set.
	delta []float64
	live  bool
	// known says that a node which does not move has its value.
	known  bool
	work   *stageWork
	stamps []instrument.Stamp
}

// give sets the values of a node that has no inputs, and keeps the slice.
func (r *run) give(n *node, values []float64) { r.cells[n.id].value = values }

func (r *run) value(n *node) []float64 {
	c := &r.cells[n.id]
	if c.value == nil {
		c.value = n.column
		if c.value == nil {
			c.value = make([]float64, n.size)
		}
	}
	return c.value
}

// eval computes the values of a plan, and with slopes what push and pull need.
func (r *run) eval(p plan, slopes bool) {
	for _, n := range p {
		c := &r.cells[n.id]
		switch {
		case c.known:
		case n.linear != nil:
			n.linear.Apply(r.value(n), r.value(n.inputs[0]))
		case n.stage != nil:
			r.evalStage(n, slopes && n.moves)
		case n.beam != nil:
			r.evalBeam(n)
		}
		c.known = !n.moves
	}
}

// begin starts a push or a pull, in which all deltas are zero.
func (r *run) begin() {
	for k := range r.cells {
		r.cells[k].live = false
	}
}

// open returns a node's delta, and whether that holds anything. If not, the caller
// must overwrite it.
func (r *run) open(n *node) (delta []float64, live bool) {
	c := &r.cells[n.id]
	if c.delta == nil {
		c.delta = make([]float64, n.size)
	}
	live, c.live = c.live, true
	return c.delta, live
}

// delta returns a node's delta, to be read or added to.
func (r *run) delta(n *node) []float64 {
	delta, live := r.open(n)
	if !live {
		clear(delta)
	}
	return delta
}

// lend makes a caller's slice the delta of a node, which saves a vector and a copy.
func (r *run) lend(n *node, delta []float64, live bool) {
	r.cells[n.id].delta, r.cells[n.id].live = delta, live
}

// push carries the deltas of the given nodes forward.
func (r *run) push(p plan) {
	for _, n := range p {
		switch {
		case n.stage != nil && n.moves:
			r.pushStage(n)
		case n.beam != nil:
			r.pushBeam(n)
		case n.linear != nil && r.cells[n.inputs[0].id].live:
			delta, _ := r.open(n)
			n.linear.Apply(delta, r.delta(n.inputs[0]))
		}
	}
}

// pull carries the deltas of the outputs back.
func (r *run) pull(p plan) {
	for _, n := range slices.Backward(p) {
		switch {
		case !r.cells[n.id].live:
		case n.stage != nil:
			r.pullStage(n)
		case n.beam != nil:
			r.pullBeam(n)
		case n.linear != nil:
			if to, live := r.open(n.inputs[0]); !live {
				n.linear.Adjoint(to, r.delta(n))
			} else {
				share := r.spare(len(to))
				n.linear.Adjoint(share, r.delta(n))
				dense.Add(to, to, share)
			}
		}
	}
}

func (r *run) spare(n int) []float64 {
	if len(r.scratch) < n {
		r.scratch = make([]float64, n)
	}
	return r.scratch[:n]
}

package compiled

import (
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// A stage is an expression in a node's inputs, computed for each of so many lanes.
// An input of one number counts for all lanes.
type stage struct {
	lanes int
	output
	// The first uniforms inputs are single numbers, and the rest are planes.
	uniforms int
	// plain computes the value, and sloped also the planes of the partials.
	plain, sloped *autodiff.Program
	planes        int
	partials      []partial
}

// An output says what becomes of a stage's lanes.
type output struct {
	// summed adds them up, and silent drops them, leaving only the partials.
	summed, silent bool
	// block, counted from 1, is that of the data whose missing lanes count as zero.
	block int
}

// A partial is the derivative of each lane by an input: a factor times a plane.
type partial struct {
	input  *node
	factor float64
	plane  int
}

// Two planes need no memory of their own.
const (
	ones = -1 - iota
	ownValue
)

type stageWork struct {
	plain, sloped *autodiff.Machine
	args          autodiff.Args
	planes        [][]float64
}

func (r *run) evalStage(n *node, slopes bool) {
	s, c := n.stage, &r.cells[n.id]
	if c.work == nil {
		c.work = &stageWork{plain: s.plain.NewMachine(), args: autodiff.Args{
			Pixels: s.lanes, Uniforms: make([]float64, s.uniforms), Planes: make([][]float64, len(n.inputs)-s.uniforms),
		}}
	}
	w, args := c.work, &c.work.args
	for k, input := range n.inputs {
		if k < s.uniforms {
			args.Uniforms[k] = r.value(input)[0]
		} else {
			args.Planes[k-s.uniforms] = r.value(input)
		}
	}
	args.Stores = args.Stores[:0]
	if s.summed {
		args.Sums = r.value(n)
	} else if !s.silent {
		args.Stores = append(args.Stores, r.value(n))
	}
	if s.block > 0 {
		args.Skip = r.skip[s.block-1]
	}
	if !slopes {
		w.plain.Run(args)
		return
	}
	if w.sloped == nil {
		w.sloped = s.sloped.NewMachine()
		for range s.planes {
			w.planes = append(w.planes, make([]float64, s.lanes))
		}
	}
	args.Stores = append(args.Stores, w.planes...)
	w.sloped.Run(args)
}

func (r *run) pushStage(n *node) {
	for _, p := range n.stage.partials {
		if r.cells[p.input.id].live {
			r.carry(n, p, n, p.input)
		}
	}
}

func (r *run) pullStage(n *node) {
	for _, p := range n.stage.partials {
		r.carry(n, p, p.input, n)
	}
}

// carry adds the partial times one delta to another, in the lanes of stage n. A delta
// of one number is spread over the lanes as a source, and collects them as a target.
func (r *run) carry(n *node, p partial, target, source *node) {
	var plane []float64
	switch {
	case p.plane == ownValue:
		plane = r.value(n)
	case p.plane != ones:
		plane = r.cells[n.id].work.planes[p.plane]
	}
	lanes, from := n.stage.lanes, r.delta(source)
	if target.size == 1 {
		total := from[0] * float64(lanes)
		switch {
		case len(from) == lanes && plane != nil:
			total = dense.Dot(plane, from)
		case len(from) == lanes:
			total = dense.Sum(from)
		case plane != nil:
			total = from[0] * dense.Sum(plane)
		}
		r.delta(target)[0] += p.factor * total
		return
	}
	to, live := r.open(target)
	factor := p.factor
	switch {
	case len(from) == 1 && plane == nil:
		if !live {
			clear(to)
		}
		dense.Affine(to, 1, to, factor*from[0])
		return
	case len(from) == 1:
		factor, from = factor*from[0], plane
	case plane == nil:
	case !live:
		dense.Mul(to, plane, from)
		if factor != 1 {
			dense.Scale(to, factor, to)
		}
		return
	default:
		product := r.spare(lanes)
		dense.Mul(product, plane, from)
		from = product
	}
	if live {
		dense.Axpy(to, factor, from)
	} else {
		dense.Scale(to, factor, from)
	}
}

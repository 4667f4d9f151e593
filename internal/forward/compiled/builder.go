package compiled

import (
	"cmp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
)

// maxNodes is far beyond what the derivatives of the longest formula take.
const maxNodes = 1_000_000

// A builder turns formulas into nodes. An input of its graph stands for each node that
// a formula reads, so that all between two linear maps becomes one stage.
type builder struct {
	*Source
	t     *fromformula.Translator
	nodes int
	// nodeOf holds the node for which an input or a hoisted expression stands.
	nodeOf map[autodiff.Expr]*node
	// inputs holds the input for each name, and images that for each map of an expression.
	inputs map[named]autodiff.Expr
	images map[image]autodiff.Complex

	// space is that of the part in hand, and guarded holds that of each guard so far.
	space   Space
	guarded []Space
	// calls lists the calls of operators that give real vectors.
	calls []call
}

type named struct {
	name  string
	space Space
}

type image struct {
	apply    string
	argument autodiff.Expr
	// The argument lies in one space, and the image is read in another.
	space, read Space
}

type call struct {
	result   autodiff.Expr
	operator models.Linear
}

func newBuilder(s *Source) *builder {
	b := &builder{Source: s, nodeOf: map[autodiff.Expr]*node{}, inputs: map[named]autodiff.Expr{}, images: map[image]autodiff.Complex{}}
	b.t = &fromformula.Translator{Graph: autodiff.NewGraph(maxNodes), Resolve: b.resolve, IsUnknown: s.IsUnknown}
	return b
}

func (s *Source) size(space Space) int {
	if space == whole {
		return s.Margin.Whole.Size()
	}
	return cmp.Or(s.Sizes[space], 1)
}

func (b *builder) add(n *node) *node {
	n.id = b.nodes
	b.nodes++
	for _, input := range n.inputs {
		n.moves, n.curved = n.moves || input.moves, n.curved || input.curved
	}
	return n
}

// input returns a new input of the graph, which stands for the node.
func (b *builder) input(n *node) autodiff.Expr {
	kind := autodiff.Known
	if n.size == 1 {
		kind = autodiff.Uniform
	} else if n.moves {
		kind = autodiff.Varying
	}
	e := b.t.Graph.Input(kind)
	b.nodeOf[e] = n
	return e
}

// unknown declares a scalar, a group or a field.
func (b *builder) unknown(name string) *node {
	space := b.Unknowns[name]
	n := b.add(&node{size: b.size(space), moves: true})
	b.inputs[named{name, space}] = b.input(n)
	return n
}

func (b *builder) mapped(linear models.Linear, of *node) *node {
	size, _ := linear.Dims()
	return b.add(&node{size: size, linear: linear, inputs: []*node{of}})
}

// within translates in a space.
func (b *builder) within(space Space, translate func()) {
	outer := b.space
	enter := func(next Space) {
		for len(b.guarded) < len(b.t.Guards) {
			b.guarded = append(b.guarded, b.space)
		}
		b.space = next
	}
	enter(space)
	translate()
	enter(outer)
}

func (b *builder) resolve(n syntax.Node) autodiff.Complex {
	if apply, ok := n.(*syntax.Apply); ok {
		return b.apply(apply)
	}
	name := n.(*syntax.Name).Name
	if strings.HasSuffix(name, AtPixel) && b.Lookups[name].Index == nil {
		return b.t.Graph.Const(1).Complex()
	}
	space, unknown := b.Unknowns[name]
	if !unknown {
		space = b.space
	}
	if b.space == whole && space != One {
		return b.continued(name).Complex()
	}
	return b.named(name, space).Complex()
}

// named returns the input for a name that lies in a space.
func (b *builder) named(name string, space Space) autodiff.Expr {
	e, ok := b.inputs[named{name, space}]
	if !ok {
		if l, isLookup := b.Lookups[name]; isLookup {
			group := b.nodeOf[b.inputs[named{l.Group, b.Unknowns[l.Group]}]]
			e = b.input(b.mapped(lookup{l.Index, group.size}, group))
		} else {
			e = b.input(b.add(&node{size: b.size(space), column: b.Columns[space][name]}))
		}
		b.inputs[named{name, space}] = e
	}
	return e
}

// apply maps the real and the imaginary part of the argument one by one.
func (b *builder) apply(n *syntax.Apply) (result autodiff.Complex) {
	space, read := b.inside(n), b.Outputs[n.Map].Space
	if b.Wide[n.Map] {
		space = whole
	}
	if read == Pixels && b.space == whole {
		read = whole
	}
	b.within(space, func() {
		z := b.t.Value(n.X)
		result = b.image(image{n.Map, z.Re, space, read}).Add(b.image(image{n.Map, z.Im, space, read}).Scale(1i))
	})
	return result
}

func (b *builder) image(of image) autodiff.Complex {
	if of.argument.IsZero() {
		return of.argument.Complex()
	}
	z, ok := b.images[of]
	if ok {
		return z
	}
	lanes := b.size(of.space)
	switch operator := b.Operators[of.apply]; {
	case b.Beams[of.apply] != nil:
		z = b.input(b.beam(b.Beams[of.apply], of.argument)).Complex()
	case operator == nil:
		z = b.input(b.stage(of.argument, lanes, output{summed: true})).Complex()
		if of.apply == Mean {
			z.Re = z.Re.Scale(1 / float64(lanes))
		}
	case b.Outputs[of.apply].Complex:
		both := b.mapped(operator, b.vector(of.argument, lanes))
		z.Re, z.Im = b.input(b.mapped(half{0, both.size / 2}, both)), b.input(b.mapped(half{1, both.size / 2}, both))
	default:
		z = b.input(b.convolved(of, b.vector(of.argument, lanes))).Complex()
		b.calls = append(b.calls, call{z.Re, operator})
	}
	b.images[of] = z
	return z
}

// vector returns a node that holds the expression in each lane.
func (b *builder) vector(e autodiff.Expr, lanes int) *node {
	if n := b.nodeOf[e]; n != nil && n.size == lanes {
		return n
	}
	return b.stage(e, lanes, output{})
}

func (b *builder) stage(e autodiff.Expr, lanes int, out output) *node {
	return b.weighted(e, b.t.Graph.Const(1), lanes, out)
}

// weighted compiles a stage whose partials are multiplied by the weight.
func (b *builder) weighted(e, weight autodiff.Expr, lanes int, out output) *node {
	g, s := b.t.Graph, &stage{lanes: lanes, output: out}
	moving := slices.DeleteFunc(b.inputsOf(e), func(input autodiff.Expr) bool { return !b.nodeOf[input].moves })
	var planes []autodiff.Expr
	ownFactor, own := e.Split()
	for k, slope := range e.Gradient(moving) {
		factor, unit := slope.Mul(weight).Split()
		p := partial{b.nodeOf[moving[k]], factor, slices.Index(planes, unit)}
		switch _, constant := unit.Value(); {
		case factor == 0:
			continue
		case constant && out.block == 0:
			p.plane = ones
		case unit == own && out == output{}:
			p.factor, p.plane = factor/ownFactor, ownValue
		case p.plane < 0:
			p.plane, planes = len(planes), append(planes, unit)
		}
		s.partials = append(s.partials, p)
	}

	n := &node{size: lanes, stage: s, curved: b.moves(planes...) || slices.ContainsFunc(s.partials, func(p partial) bool { return p.plane == ownValue })}
	var job autodiff.Job
	if out.summed {
		n.size, job.Sums = 1, []autodiff.Expr{e}
	} else if !out.silent {
		job.Stores = []autodiff.Expr{e}
	}
	all := append(slices.Clip(planes), e)
	for _, input := range b.inputsOf(all...) {
		if b.nodeOf[input].size == 1 {
			job.Uniforms = append(job.Uniforms, input)
		} else {
			job.Planes = append(job.Planes, input)
		}
	}
	if len(moving) > 0 {
		for _, known := range g.Hoist(all...) {
			b.nodeOf[known] = b.vector(known, lanes)
			job.Planes = append(job.Planes, known)
		}
	}
	for _, input := range slices.Concat(job.Uniforms, job.Planes) {
		n.inputs = append(n.inputs, b.nodeOf[input])
	}
	s.uniforms, s.planes, s.plain = len(job.Uniforms), len(planes), g.Compile(job)
	job.Stores = append(job.Stores, planes...)
	s.sloped = g.Compile(job)
	return b.add(n)
}

func (b *builder) moves(roots ...autodiff.Expr) bool {
	return slices.ContainsFunc(b.inputsOf(roots...), func(e autodiff.Expr) bool { return b.nodeOf[e].moves })
}

func (b *builder) inputsOf(roots ...autodiff.Expr) []autodiff.Expr {
	return slices.DeleteFunc(b.t.Graph.Parts(roots...), func(part autodiff.Expr) bool { return part.Op() != autodiff.Input })
}

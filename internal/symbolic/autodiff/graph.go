// Package autodiff turns per-pixel algebra into fast code. A [Graph] holds
// expressions with every common part shared, simplifies and differentiates
// them, and compiles them to a [Program] of vector instructions, which a
// [Machine] runs over one chunk of pixels at a time.
package autodiff

import "slices"

// An Op is the operation of a node.
type Op uint8

// The operations. Those from Exp on are functions of one argument.
const (
	Constant Op = iota
	Input
	Add
	Mul
	Exp
	Expm1
	Log
	Log1p
	Sqrt
	Recip
	Sin
	Cos
	Tanh
	Atan
	Erfc
	Sigmoid  // 1/(1 + e^−x)
	Softplus // ln(1 + e^x)
	LogSoftplus
	LogErfc
	LogGamma
	Abs
	Sign
	Step // 1 if x > 0, else 0
	Digamma
	Trigamma
)

// A Kind says how often an input changes. The kind of an expression is the
// union of those of its inputs.
type Kind uint8

// The kinds of input.
const (
	// Uniform is one number for all pixels, new in each run.
	Uniform Kind = 1 << iota
	// Abscissa is one number for all pixels, new at each node of a [Rule].
	Abscissa
	// Known is one number a pixel that outlasts many runs.
	Known
	// Varying is one number a pixel, new in each run.
	Varying

	perPixel = Known | Varying
)

// A node is x + c·y, x·y, f(c·x), or input number c. Operands are older than
// the node, so that rising ids are an order of evaluation.
type node struct {
	op   Op
	kind Kind
	x, y int32
	c    float64
}

// unity is the id of the constant 1, of which all constants are multiples.
const unity = 0

// A Graph owns expressions. It is not safe for concurrent use. The rounding of
// a program may depend on all that its graph was asked for before.
type Graph struct {
	nodes []node
	ids   map[node]int32
	limit int
	full  bool
}

// NewGraph returns a graph with room for limit nodes.
func NewGraph(limit int) *Graph {
	return &Graph{nodes: []node{unity: {op: Constant}}, ids: map[node]int32{}, limit: limit}
}

// Full reports whether the graph has run out of room. From then on it answers
// quickly and wrongly, so that callers need to ask only at the end.
func (g *Graph) Full() bool { return g.full }

// Exhaust makes the graph full, for a caller that knows what comes will not fit.
func (g *Graph) Exhaust() { g.full = true }

// An Expr is a number times a node. Keeping the number out of the node lets
// multiples of an expression share it. Equal Exprs are the same expression.
type Expr struct {
	g     *Graph
	scale float64
	id    int32
}

// Const returns a constant.
func (g *Graph) Const(c float64) Expr { return Expr{g, c, unity} }

// Input returns a new input.
func (g *Graph) Input(kind Kind) Expr {
	return g.intern(node{op: Input, kind: kind, c: float64(len(g.nodes))})
}

// Inputs returns n new inputs.
func (g *Graph) Inputs(kind Kind, n int) []Expr {
	inputs := make([]Expr, n)
	for k := range inputs {
		inputs[k] = g.Input(kind)
	}
	return inputs
}

func (g *Graph) intern(n node) Expr {
	n.kind |= g.nodes[n.x].kind | g.nodes[n.y].kind
	id, ok := g.ids[n]
	if !ok {
		if g.full || len(g.nodes) >= g.limit {
			g.full = true
			return g.Const(0)
		}
		id = int32(len(g.nodes))
		g.nodes = append(g.nodes, n)
		g.ids[n] = id
	}
	return g.at(id)
}

func (g *Graph) at(id int32) Expr { return Expr{g, 1, id} }

func (e Expr) node() node { return e.g.nodes[e.id] }

// Op returns the operation at the top of e, apart from its factor.
func (e Expr) Op() Op { return e.node().op }

// Split returns the number and the unscaled expression whose product is e.
func (e Expr) Split() (factor float64, unit Expr) { return e.scale, e.g.at(e.id) }

// Args returns the operands of the top operation. That of a function is x.
func (e Expr) Args() (x, y Expr) {
	g, n := e.g, e.node()
	switch n.op {
	case Constant, Input:
		return g.Const(0), g.Const(0)
	case Add:
		return g.at(n.x), Expr{g, n.c, n.y}
	case Mul:
		return g.at(n.x), g.at(n.y)
	}
	return Expr{g, n.c, n.x}, g.Const(0)
}

// Value returns the value of e, if it is a constant.
func (e Expr) Value() (value float64, constant bool) { return e.scale, e.id == unity }

// IsZero reports whether e is the constant 0.
func (e Expr) IsZero() bool { return e.scale == 0 }

// Parts returns, unscaled, every subexpression of the roots but constants,
// each after its operands.
func (g *Graph) Parts(roots ...Expr) []Expr {
	var ids []int32
	reached := map[int32]bool{unity: true}
	reach := func(id int32) {
		if !reached[id] {
			reached[id], ids = true, append(ids, id)
		}
	}
	for _, root := range roots {
		reach(root.id)
	}
	for k := 0; k < len(ids); k++ {
		reach(g.nodes[ids[k]].x)
		reach(g.nodes[ids[k]].y)
	}
	slices.Sort(ids)
	parts := make([]Expr, len(ids))
	for k, id := range ids {
		parts[k] = g.at(id)
	}
	return parts
}

// Hoist returns the largest parts of the roots that are computed from [Known]
// inputs alone. Given to a program as planes, they cost it nothing.
func (g *Graph) Hoist(roots ...Expr) []Expr {
	wanted := make([]bool, len(g.nodes))
	for _, root := range roots {
		wanted[root.id] = true
	}
	parts := g.Parts(roots...)
	for _, part := range parts {
		if n := part.node(); n.kind != Known {
			wanted[n.x], wanted[n.y] = true, true
		}
	}
	var hoisted []Expr
	for _, part := range parts {
		if n := part.node(); wanted[part.id] && n.kind == Known && n.op != Input {
			hoisted = append(hoisted, part)
		}
	}
	return hoisted
}

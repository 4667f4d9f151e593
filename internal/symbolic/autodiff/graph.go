// Package autodiff turns per-pixel algebra into fast code. A [Graph] holds
// expressions with every common part shared, simplifies and differentiates
// them, and compiles them to a [Program] of vector instructions, which a
// [Machine] runs over one chunk of pixels at a time.
package autodiff

import "slices"

// An Op says what an operation computes.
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

// An operation is x + c·y, x·y, f(c·x), or input number c. Operands are older than
// the operation, so that rising ids are an order of evaluation.
type operation struct {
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
	operations []operation
	ids        map[operation]int32
	limit      int
	full       bool
}

// NewGraph returns a graph with room for limit operations.
func NewGraph(limit int) *Graph {
	return &Graph{operations: []operation{unity: {op: Constant}}, ids: map[operation]int32{}, limit: limit}
}

// Full reports whether the graph has run out of room. From then on it answers
// quickly and wrongly, so that callers need to ask only at the end.
func (g *Graph) Full() bool { return g.full }

// An Expr is a number times an operation. Keeping the number out of the operation lets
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
	return g.intern(operation{op: Input, kind: kind, c: float64(len(g.operations))})
}

// Inputs returns n new inputs.
func (g *Graph) Inputs(kind Kind, n int) []Expr {
	inputs := make([]Expr, n)
	for k := range inputs {
		inputs[k] = g.Input(kind)
	}
	return inputs
}

func (g *Graph) intern(n operation) Expr {
	n.kind |= g.operations[n.x].kind | g.operations[n.y].kind
	id, ok := g.ids[n]
	if !ok {
		if g.full || len(g.operations) >= g.limit {
			g.full = true
			return g.Const(0)
		}
		id = int32(len(g.operations))
		g.operations = append(g.operations, n)
		g.ids[n] = id
	}
	return g.at(id)
}

func (g *Graph) at(id int32) Expr { return Expr{g, 1, id} }

func (e Expr) operation() operation { return e.g.operations[e.id] }

// Op returns the operation at the top of e, apart from its factor.
func (e Expr) Op() Op { return e.operation().op }

// Split returns the number and the unscaled expression whose product is e.
func (e Expr) Split() (factor float64, unit Expr) { return e.scale, e.g.at(e.id) }

// Args returns the operands of the top operation. That of a function is x.
func (e Expr) Args() (x, y Expr) {
	g, n := e.g, e.operation()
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
		reach(g.operations[ids[k]].x)
		reach(g.operations[ids[k]].y)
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
	wanted := make([]bool, len(g.operations))
	for _, root := range roots {
		wanted[root.id] = true
	}
	parts := g.Parts(roots...)
	for _, part := range parts {
		if n := part.operation(); n.kind != Known {
			wanted[n.x], wanted[n.y] = true, true
		}
	}
	var hoisted []Expr
	for _, part := range parts {
		if n := part.operation(); wanted[part.id] && n.kind == Known && n.op != Input {
			hoisted = append(hoisted, part)
		}
	}
	return hoisted
}
